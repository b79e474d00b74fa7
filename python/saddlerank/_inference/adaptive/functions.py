"""The public functions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..._core import adaptive as core
from ..._inputs.arguments import number
from ..._inputs.columns import Column
from ..._inputs.rows import Rows
from ..._options.methods import MethodLike
from ..._options.weights import WeightLike
from .options import FOUR_WEIGHTS, adaptive_options, maxcombo_options
from .results import AdaptiveResult, YangPrenticeResult, make_adaptive_result, make_fit_result


def adaptive(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    data: Any = None,
    treatment: Any = None,
    test: str = "LRAD2",
    weight: WeightLike | None = None,
    alternative: str = "two-sided",
    method: MethodLike = "normal",
    mid_p: bool = True,
    trivariate: bool = False,
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> AdaptiveResult:
    """Compare two groups by a test of Yang and Prentice (2010), for hazards of any pattern.

    The adaptive weights are the hazard ratio fitted by :func:`yang_prentice` and its reciprocal.
    That model is not symmetric in the groups, so the p-value depends on which is the
    ``treatment``.

    Parameters
    ----------
    group
        Each subject's label, of two.
    test
        ``"LRAD"`` takes the larger of the two adaptive statistics, and ``"LRAD2"`` allows for their
        correlation. ``"MX"`` and ``"CHI2"`` combine the log-rank with a second weight, and
        ``"MXB"`` with Breslow's statistic for acceleration; ``"MXAD"`` and ``"MXBAD"`` are their
        adaptive forms. ``"RENYI"`` and ``"RENYIAD"`` take the supremum over time. ``"CH"``,
        ``"KM"`` and ``"CDF"`` are LRAD with the ratio of the groups' cumulative hazards, of their
        Kaplan-Meier survival, or of one minus that, for the hazard ratio; ``"CH2"``, ``"KM2"`` and
        ``"CDF2"`` are LRAD2 with them. These six hold their size only when resampled.
    weight
        The second weight: ``"cumulative-hazard"`` (the default), ``"rank"`` or any weight of
        :func:`logrank`. For RENYI it is the only weight, by default ``"logrank"``.
    alternative
        ``"two-sided"``, or ``"longer"`` or ``"shorter"`` survival with the treatment. MXB, MXBAD
        and CHI2 are two-sided only.
    method
        ``"normal"`` is asymptotic. ``"monte-carlo"`` permutes the labels and ``"follow-up"``
        conditions on each group's follow-up; both refit the model in every replicate.
    trivariate
        For MXAD, use the joint law of all three statistics, not that of the least correlated pair.
    mid_p
        For a resampled p-value, count only half of the replicates that equal the sample.

    Returns
    -------
    AdaptiveResult
        The ``pvalue``, the ``z`` of each of the ``components``, and the fitted ratios.

    Warns
    -----
    ApproximationWarning
        If the p-value is asymptotic and the test would reject too often, as the default does with
        fewer than 150 events expected in a group. ``method="follow-up"`` holds the level.
    BoundaryFitWarning
        If the fit stopped at a bound. The test is still valid.

    References
    ----------
    Yang and Prentice (2010).

    Examples
    --------
    The survival curves cross, and the log-rank test sees little:

    >>> import saddlerank as sr
    >>> gastric = sr.datasets.load("gastric")
    >>> method = sr.FollowUp(resamples=2000, rng=1)
    >>> result = sr.adaptive("time", "event", "group", data=gastric, test="MXBAD", method=method)
    >>> result.pvalue < 0.05 < sr.logrank("time", "event", "group", data=gastric).pvalue
    True
    """
    options = adaptive_options(
        test, weight, alternative, method, mid_p, trivariate, check_follow_up
    )
    with Rows(data, nan_policy, time=time, event=event, group=group, counts=counts) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, labels = rows.groups(treatment)
        raw = core.adaptive(sample, codes, options.native)
    return make_adaptive_result(raw, options, labels, rows)


def maxcombo(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    weights: Iterable[WeightLike] = FOUR_WEIGHTS,
    alternative: str = "two-sided",
    method: MethodLike = "normal",
    mid_p: bool = True,
    counts: Column | None = None,
    entry: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> AdaptiveResult:
    """Compare two groups by the largest of several weighted log-rank statistics.

    The p-value allows for the choice, through the correlations of the statistics. The weights are
    fixed beforehand, so it does not matter which group is the treatment.

    Parameters
    ----------
    group
        Each subject's label, of two.
    weights
        Up to 32 weights of :func:`logrank`, or ``"cumulative-hazard"`` or ``"rank"``. By default
        the four Fleming-Harrington weights with rho and gamma 0 or 1.
    method
        ``"normal"`` refers the maximum to the multivariate normal law, without random numbers.
        ``"monte-carlo"`` permutes the labels; ``"follow-up"`` conditions on each group's follow-up.
    entry
        Times of delayed entry. Only for ``method="normal"``.
    mid_p
        For a resampled p-value, count only half of the replicates that equal the sample.

    Returns
    -------
    AdaptiveResult
        The ``pvalue``, and the ``z`` and the ``correlation`` of the ``components``.

    Warns
    -----
    ApproximationWarning
        If the p-value is asymptotic and a group expects fewer than 30 events.

    References
    ----------
    Yang and Prentice (2010).

    Examples
    --------
    >>> import saddlerank as sr
    >>> kidney, method = sr.datasets.load("kidney"), sr.FollowUp(resamples=1000, rng=1)
    >>> result = sr.maxcombo("time", "event", "group", data=kidney, method=method)
    >>> result.components[1], round(result.z[1] ** 2, 2)  # Klein and Moeschberger give 9.67.
    ('fleming-harrington(0, 1)', 9.67)
    """
    options = maxcombo_options(weights, alternative, method, mid_p, check_follow_up)
    with Rows(
        data,
        nan_policy,
        time=time,
        event=event,
        group=group,
        strata=strata,
        counts=counts,
        entry=entry,
    ) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, labels = rows.groups(treatment)
        raw = core.maxcombo(sample, codes, options.native)
    return make_adaptive_result(raw, options, labels, rows)


def yang_prentice(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    data: Any = None,
    treatment: Any = None,
    confidence_level: float = 0.95,
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
) -> YangPrenticeResult:
    """Fit short-term and long-term hazard ratios, and the curve between them.

    In Yang and Prentice's model the hazard ratio of treatment to control is
    ``short * long / (short + (long - short) * S)``, with S the controls' survival. Its estimating
    equation often has no root; the fit then stops at a ratio of 0.01 or 100, sets ``at_bound`` and
    warns. The intervals come from the profile likelihood, and exist even then. Use them, not
    multiples of the standard errors, which need hundreds of events.

    Parameters
    ----------
    group
        Each subject's label, of two.
    confidence_level
        Of the interval for each ratio.

    Returns
    -------
    YangPrenticeResult
        ``short_term`` and ``long_term``, with ``short_term_interval``, ``long_term_interval`` and
        ``log_standard_error``, and the ``hazard_ratio`` at each event ``time``.

    Warns
    -----
    BoundaryFitWarning
        If the fit stopped at a bound.
    ApproximationWarning
        If the ratios lie over a standard error from those of ``maximum_likelihood``, as they do
        when many events are tied. Those are then the better estimates. Also if a group has fewer
        than 10 events, when the intervals can be too short.

    References
    ----------
    Yang and Prentice (2010).

    Examples
    --------
    Adding radiation does harm at first and good later:

    >>> import saddlerank as sr
    >>> fit = sr.yang_prentice("time", "event", "group", data=sr.datasets.load("gastric"))
    >>> fit.treatment, fit.short_term > 1 > fit.long_term
    ('combined', True)
    >>> fit.short_term_interval[0] > 1 > fit.long_term_interval[1]
    True
    """
    level = number("confidence_level", confidence_level)
    with Rows(data, nan_policy, time=time, event=event, group=group, counts=counts) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, labels = rows.groups(treatment)
        raw = core.yang_prentice(sample, codes, level)
    return make_fit_result(raw, labels, level, rows)
