"""The options of each way to obtain the null distribution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeAlias

from .. import _core
from .._errors import InputError, not_among, show
from .._inputs.arguments import (
    Rng,
    number,
    optional_number,
    seed_from,
    whole_number,
    worker_count,
)
from .enums import member


class _Method:
    _name: ClassVar[str]

    def _native(self) -> tuple[_core.Method, int | None]:
        """The core's options, and the seed if the method is random."""
        raise NotImplementedError

    def _imputation(self) -> dict[str, Any]:
        """The fields in which a result records how times were imputed, if they were."""
        return {"imputations": None, "imputed_ties": None}


@dataclass(frozen=True)
class Auto(_Method):
    """The default.

    A test is by :class:`Permutation`, and says when its conclusion rests on equal follow-up. An
    interval or a curve is by that too where there is little censoring, and otherwise by
    :class:`FollowUpSaddlepoint`.
    """

    _name = "auto"

    def _native(self) -> tuple[_core.Method, None]:
        return _core.Method.auto(), None


@dataclass(frozen=True)
class Permutation(_Method):
    """The permutation p-value, by whichever method gets close to it soonest."""

    _name = "permutation"

    def _native(self) -> tuple[_core.Method, None]:
        return _core.Method.permutation(), None


@dataclass(frozen=True)
class FollowUpSaddlepoint(_Method):
    """A saddlepoint test conditional on each group's follow-up, valid when that differs.

    It is deterministic, has no floor on p, and takes two groups or doses, and delayed entry.
    """

    _name = "follow-up-saddlepoint"

    def _native(self) -> tuple[_core.Method, None]:
        return _core.Method.follow_up_saddlepoint(), None


@dataclass(frozen=True)
class Saddlepoint(_Method):
    """Skovgaard's double saddlepoint approximation to the permutation mid-p.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Abd-Elfattah and Butler (2007), on trend.
    """

    _name = "saddlepoint"

    def _native(self) -> tuple[_core.Method, None]:
        return _core.Method.saddlepoint(), None


@dataclass(frozen=True)
class Normal(_Method):
    """The usual normal approximation, or chi-square for three or more groups.

    Parameters
    ----------
    variance
        ``"hypergeometric"`` (as ``survdiff``), ``"breslow"``, ``"permutation"`` (as coin) or
        ``"prentice"``. The default is the first, or ``"permutation"`` for scores that do not come
        from risk sets. Prentice's is for the ``"peto-prentice"`` weight, with two groups or a
        trend; for the log-rank weight it is the hypergeometric one. It takes tied events in turn,
        so with many ties give ``ties="successive"`` too; a warning says when.

    References
    ----------
    Prentice, R. L. (1978). Linear rank tests with right censored data. *Biometrika* 65, 167-179.

    Examples
    --------
    Set 1 of Abd-Elfattah and Butler's two-sample paper:

    >>> import saddlerank as sr
    >>> time, event = [4, 7, 8, 9, 1, 2, 3, 5, 6], [0, 1, 1, 1, 1, 1, 1, 0, 1]
    >>> options = {"weight": "peto-prentice", "method": sr.Normal(variance="prentice")}
    >>> result = sr.logrank(time, event, [1] * 4 + [0] * 5, alternative="longer", **options)
    >>> round(result.pvalue, 5)
    0.01164
    """

    _name = "normal"
    variance: str | None = None

    def _native(self) -> tuple[_core.Method, None]:
        if self.variance is None:
            return _core.Method.normal(None), None
        return _core.Method.normal(member("variance", self.variance, _core.Variance)), None


@dataclass(frozen=True)
class Edgeworth(_Method):
    """Strawderman's second-order correction of the normal approximation.

    Parameters
    ----------
    form
        The ``"exponential"`` (T1) or ``"quadratic"`` (T2) normalising transformation, the
        ``"expansion"`` itself, or ``"cornish-fisher"``, which agrees with :func:`critical_values`.
    statistic
        ``"studentized"`` is the score over the root of its observed variance. In a test,
        ``"normalized"`` takes its permutation variance. For :func:`hazard_ratio`, ``"wald"`` is the
        log estimate's distance from the null in standard errors.

    References
    ----------
    Strawderman (1997).

    Examples
    --------
    >>> import saddlerank as sr
    >>> method = sr.Edgeworth(statistic="normalized")
    >>> sr.logrank(**sr.datasets.load("breast"), method=method).bias
    0.0
    """

    _name = "edgeworth"
    form: str = "exponential"
    statistic: str = "studentized"

    def _native(self) -> tuple[_core.Method, None]:
        statistic = member("statistic", self.statistic, _core.Statistic)
        return _core.Method.edgeworth(member("form", self.form, _core.Form), statistic), None


@dataclass(frozen=True)
class _Counting(_Method):
    relative_width: float = 0.01
    max_seconds: float = 30.0
    max_megabytes: float = 2000.0

    def _budget(self) -> _core.Budget:
        return _core.Budget(
            number("relative_width", self.relative_width),
            number("max_seconds", self.max_seconds),
            number("max_megabytes", self.max_megabytes),
        )


class Exact(_Counting):
    """The complete permutation distribution.

    Parameters
    ----------
    relative_width
        Past the reach of enumeration, two groups get guaranteed ``pvalue_bounds`` whose width is at
        most this share of the lower one. 0 demands enumeration.

    Examples
    --------
    Of the 20 ways to share six times between two groups of three, two are this extreme:

    >>> import saddlerank as sr
    >>> options = {"method": sr.Exact(max_seconds=5), "mid_p": False}
    >>> round(sr.logrank(range(1, 7), [1] * 6, list("aaabbb"), **options).pvalue, 3)
    0.1
    """

    _name = "exact"

    def _native(self) -> tuple[_core.Method, None]:
        return _core.Method.exact(self._budget()), None


class RiskSet(_Counting):
    """The exact test conditional on the observed risk sets.

    It does not assume equal follow-up, but does not hold its size in small unbalanced samples.

    Parameters
    ----------
    relative_width
        Of ``pvalue_bounds``, where the p-value is not counted. 0 demands counting.

    References
    ----------
    Heinze, Gnant and Schemper (2003).
    """

    _name = "risk-set"

    def _native(self) -> tuple[_core.Method, None]:
        return _core.Method.risk_set(self._budget()), None


@dataclass(frozen=True)
class _Resampling(_Method):
    resamples: int = 100_000
    rng: Rng = None
    relative_error: float | None = None
    workers: int | None = None

    def _resampling(self) -> tuple[_core.Resampling, int]:
        seed = seed_from(self.rng)
        options = _core.Resampling(
            whole_number("resamples", self.resamples),
            seed,
            optional_number("relative_error", self.relative_error),
            worker_count(self.workers),
        )
        return options, seed


class MonteCarlo(_Resampling):
    """Random permutations of the labels.

    Parameters
    ----------
    resamples
        The number to draw. The observed sample counts as one more, so p is never 0.
    """

    _name = "monte-carlo"

    def _native(self) -> tuple[_core.Method, int]:
        options, seed = self._resampling()
        return _core.Method.monte_carlo(options), seed


@dataclass(frozen=True)
class FollowUp(_Resampling):
    """The permutation test conditional on each group's follow-up.

    Parameters
    ----------
    resamples, rng, relative_error, workers
        As for :class:`MonteCarlo`. ``resamples`` counts permutations.
    imputed_ties
        Imputation ties deaths that were not tied in the sample. ``"grouped"`` leaves them so, as
        the paper does; ``"split"`` puts them in random order, which holds the size better in
        small groups.
    imputations
        For each permutation, at most 10,000. More of them lower the standard error of the same
        p-value, but by less than more ``resamples`` would for the same work.

    References
    ----------
    Heinze, Gnant and Schemper (2003).

    Examples
    --------
    >>> import saddlerank as sr
    >>> method = sr.FollowUp(resamples=2000, imputations=5, rng=1)
    >>> result = sr.logrank(**sr.datasets.load("ovarian"), method=method)
    >>> result.resamples, result.imputations, round(result.pvalue, 1)
    (2000, 5, 0.3)
    """

    _name = "follow-up"
    imputed_ties: str = "grouped"
    imputations: int = 1

    def _native(self) -> tuple[_core.Method, int]:
        options, seed = self._resampling()
        ties = member("imputed_ties", self.imputed_ties, _core.ImputedTies)
        return _core.Method.follow_up(options, ties, self._imputation()["imputations"]), seed

    def _imputation(self) -> dict[str, Any]:
        count = whole_number("imputations", self.imputations, 10_000)
        return {"imputations": count, "imputed_ties": self.imputed_ties}


class ArtificialCensoring(_Resampling):
    """Jennrich's permutation test after artificial censoring, for two groups.

    The censoring is drawn once, so the p-value changes with the seed.

    Parameters
    ----------
    resamples
        The number of permutations to draw.

    References
    ----------
    Heinze, Gnant and Schemper (2003).
    """

    _name = "artificial-censoring"

    def _native(self) -> tuple[_core.Method, int]:
        options, seed = self._resampling()
        return _core.Method.artificial_censoring(options), seed


METHODS: dict[str, type[_Method]] = {
    method._name: method
    for method in (
        Auto,
        Permutation,
        FollowUpSaddlepoint,
        Saddlepoint,
        Exact,
        MonteCarlo,
        Normal,
        Edgeworth,
        RiskSet,
        FollowUp,
        ArtificialCensoring,
    )
}

MethodLike: TypeAlias = str | _Method


def seeded(method: MethodLike, rng: Rng) -> _Method:
    """With this seed, if it draws: a second call then sees the same draws."""
    chosen = as_method(method)
    return replace(chosen, rng=rng) if isinstance(chosen, _Resampling) else chosen


def one_rng(method: MethodLike, rng: Rng) -> Rng:
    """That of a call which takes one itself, or else that of its method."""
    own = getattr(method, "rng", None)
    if own is not None and rng is not None:
        raise InputError("rng", show(rng), "must be given to the call or to its method, not both")
    return rng if own is None else own


def as_method(method: MethodLike) -> _Method:
    if isinstance(method, _Method):
        return method
    if isinstance(method, str) and method in METHODS:
        return METHODS[method]()
    raise not_among("method", method, METHODS)
