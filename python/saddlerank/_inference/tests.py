"""The weighted log-rank tests."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import InputError
from .._inputs.arguments import optional_number
from .._inputs.columns import Column
from .._inputs.covariates import Covariates, CovariatesLike
from .._inputs.rows import Rows, group_or_dose
from .._options.enums import member
from .._options.methods import MethodLike
from .._options.options import build_options
from .._options.ties import score_ties
from .._options.weights import WeightLike, native_weight
from .adjusted import adjusted_test, cox_residuals
from .test_results import TestResult, make_test_result


def logrank(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    covariates: CovariatesLike = None,
    weight: WeightLike = "logrank",
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    two_sided: str = "doubled",
    counts: Column | None = None,
    entry: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> TestResult:
    """Compare survival between groups by a weighted log-rank test.

    The statistic is ``sum(w * (d1 - d * n1 / n))`` over the event times, where ``n`` are at risk
    and ``d`` fail, ``n1`` and ``d1`` of them in the treatment group. It is negative when the
    treatment group survives longer. Three or more groups get the omnibus test.

    Parameters
    ----------
    time, event, group
        Columns, or names of columns of ``data``. ``event`` is 1 for an event and 0 if censored.
    treatment
        The label of the treatment group. By default the last: in categorical order, else sorted.
    strata
        Scores and permutations stay within each stratum.
    covariates
        Variables to adjust for by Cox's model: names of columns of ``data``, a frame or dict of
        columns, or a matrix of subjects by covariates. Text and categorical columns are categories.
        The result is an :class:`AdjustedTestResult`, and ``ties`` is ``"breslow"`` or ``"efron"``.
    weight
        A name such as ``"gehan"``, an object such as ``FlemingHarrington(0, 1)``, or a function of
        a :class:`RiskTable`.
    alternative
        ``"two-sided"``, or ``"longer"`` or ``"shorter"`` survival with the treatment.
    method
        A name, or an options object such as ``MonteCarlo(resamples=10**6, rng=1)``.
    mid_p
        Count only half of the probability of the observed value.
    ties
        ``"grouped"``, ``"average-scores"`` or ``"hothorn-lausen"``.
    two_sided
        ``"doubled"`` is twice the smaller tail; ``"distance"`` counts all as far from the mean.
    counts
        The whole number of subjects that each row stands for.
    entry
        Times of delayed entry. Only for ``method="normal"``.
    cutoff
        Censor all follow-up at this time.
    event_value
        The value, or a list of the values, of ``event`` that mean an event.
    allow_negative
        Accept negative times.
    nan_policy
        ``"raise"``, or ``"omit"`` to drop incomplete rows and report their number.
    check_follow_up
        Warn when labels are permuted but the groups are clearly censored differently.

    Examples
    --------
    Table 8 of Abd-Elfattah and Butler (2007) gives .05122:

    >>> import saddlerank as sr
    >>> result = sr.logrank(
    ...     "time", "event", "group", data=sr.datasets.load("kidney"), treatment="percutaneous",
    ...     alternative="longer", method="saddlepoint", check_follow_up=False,
    ... )
    >>> round(result.pvalue, 5)
    0.05122
    """
    options = build_options(weight, alternative, method, mid_p, ties, two_sided, check_follow_up)
    if (
        type(time) is type(event) is type(group) is np.ndarray
        and treatment is strata is covariates is counts is entry is cutoff is event_value is None
        and allow_negative is False
        and nan_policy == "raise"
        and (direct := _core.logrank_of_arrays(time, event, group, options.native))
    ):
        return make_test_result(direct[0], "logrank", options, direct[1])
    adjusted = None if covariates is None else Covariates(covariates, data)
    with Rows(
        data,
        nan_policy,
        time=time,
        event=event,
        group=group,
        strata=strata,
        counts=counts,
        entry=entry,
        **adjusted.columns if adjusted else {},
    ) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        if adjusted:
            return adjusted_test(rows, sample, adjusted, treatment, options)
        codes, labels = rows.groups(treatment)
        raw = _core.logrank(sample, codes, options.native)
    return make_test_result(raw, "logrank", options, labels, rows.n_dropped, rows.n_strata)


def trend(
    time: Column,
    event: Column | None = None,
    dose: Column | None = None,
    *,
    data: Any = None,
    strata: Column | None = None,
    covariates: CovariatesLike = None,
    weight: WeightLike = "logrank",
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    two_sided: str = "doubled",
    counts: Column | None = None,
    entry: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> TestResult:
    """Test for survival that changes steadily with a numeric dose.

    The statistic is the sum over dose levels of dose times weighted observed minus expected
    events. It is negative when survival is longer at higher doses. The options are those of
    :func:`logrank`.

    Examples
    --------
    Table 1 of Abd-Elfattah and Butler's trend paper gives .06393:

    >>> import saddlerank as sr
    >>> graft = sr.datasets.load("graft")
    >>> round(sr.trend(**graft, alternative="longer", method="saddlepoint").pvalue, 4)
    0.0639
    """
    options = build_options(weight, alternative, method, mid_p, ties, two_sided, check_follow_up)
    adjusted = None if covariates is None else Covariates(covariates, data)
    with Rows(
        data,
        nan_policy,
        time=time,
        event=event,
        dose=dose,
        strata=strata,
        counts=counts,
        entry=entry,
        **adjusted.columns if adjusted else {},
    ) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        if adjusted:
            return adjusted_test(rows, sample, adjusted, None, options)
        raw = _core.trend(sample, rows.numbers("dose"), options.native)
    return make_test_result(raw, "trend", options, None, rows.n_dropped, rows.n_strata)


def symmetry(
    time: Column,
    event: Column | None = None,
    *,
    data: Any = None,
    center: float | None = None,
    scale: str = "log",
    strata: Column | None = None,
    weight: WeightLike = "logrank",
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    two_sided: str = "doubled",
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
) -> TestResult:
    """Test whether log times (``scale="log"``) or times (``"linear"``) are symmetric.

    The distances from ``center`` of the times above it are compared with those of the times below
    it, by a weighted log-rank test; ``alternative="longer"`` is a longer right tail. ``center`` is
    on the time scale, and by default the median. Without ``event``, nothing is censored.

    Any ``method`` but the default gives the test of Abd-Elfattah and Butler (2007, section 7). It
    leaves out times censored at or below the center, counting them in ``n_dropped``, and holds its
    level only for a given center without censoring. Elsewhere the default takes a test that allows
    for both, and names it ``"kaplan-meier"``. The other options are those of :func:`logrank`.
    """
    options = build_options(weight, alternative, method, mid_p, ties, two_sided)
    status = {} if event is None else {"event": event}
    with Rows(data, nan_policy, time=time, **status, strata=strata, counts=counts) as rows:
        raw = _core.symmetry(
            rows.sample(event_value, cutoff, allow_negative),
            optional_number("center", center),
            member("scale", scale, _core.Scale),
            options.native,
        )
    dropped = rows.n_dropped + raw["uninformative"]
    return make_test_result(
        raw["test"], "symmetry", options, ("below", "above"), dropped, rows.n_strata, raw["center"]
    )


def scores(
    time: Column,
    event: Column | None = None,
    *,
    data: Any = None,
    strata: Column | None = None,
    covariates: CovariatesLike = None,
    weight: WeightLike = "logrank",
    ties: str = "grouped",
    counts: Column | None = None,
    entry: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
) -> NDArray[np.float64]:
    """The score of each row. Their sum over the treatment group is the test statistic.

    An event scores ``w - C`` and a censored time ``-C``, where ``C`` is the sum of ``w * d / n``
    over the event times up to the row's own. A row dropped by ``nan_policy="omit"`` gets NaN, and
    one with a count of 0 gets 0. With ``covariates`` they are the martingale residuals of Cox's
    model. The options are those of :func:`logrank`.
    """
    adjusted = Covariates(covariates, data)
    others = {"strata": strata, "counts": counts, "entry": entry, **adjusted.columns}
    with Rows(data, nan_policy, time=time, event=event, **others) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        if adjusted:
            options = build_options(weight, ties=ties)
            values = cox_residuals(rows, sample, adjusted, options)
        else:
            values = _core.scores(sample, native_weight(weight), score_ties(ties))
    if rows.kept is None:
        return values
    aligned = np.full(len(values) + rows.n_dropped, np.nan)
    aligned[rows.kept] = values
    return aligned


def linear_test(
    scores: Column,
    group: Column | None = None,
    *,
    dose: Column | None = None,
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    two_sided: str = "doubled",
    nan_policy: str = "raise",
) -> TestResult:
    """The permutation test of any fixed scores, for two groups or a numeric ``dose``.

    The statistic is the sum of the scores in the treatment group, or of score times dose, less its
    mean. As with survival scores, ``alternative="longer"`` is the lower tail and ``"shorter"`` the
    upper. The options are those of :func:`logrank`.
    """
    options = build_options("logrank", alternative, method, mid_p, "grouped", two_sided)
    with Rows(
        data, nan_policy, scores=scores, **group_or_dose(group, dose, treatment), strata=strata
    ) as rows:
        codes, doses, labels = rows.exposure(treatment)
        if labels and len(labels) > 2:
            raise InputError(
                "group", f"{len(labels)} groups", "must hold two; pass numbers as dose"
            )
        doses = doses if codes is None else codes.astype(np.float64)
        raw = _core.linear_test(rows.numbers("scores"), doses, rows.strata(), options.native)
    return make_test_result(raw, "linear", options, labels, rows.n_dropped, rows.n_strata)
