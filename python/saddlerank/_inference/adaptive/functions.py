"""The public functions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..._core import adaptive as core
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
    ``treatment``. Options not listed here are those of :func:`logrank`.

    Parameters
    ----------
    test
        ``"LRAD"`` takes the larger of the two adaptive statistics, and ``"LRAD2"`` allows for their
        correlation. ``"MX"`` and ``"CHI2"`` combine the log-rank with a second weight, and
        ``"MXB"`` with Breslow's statistic for acceleration; ``"MXAD"`` and ``"MXBAD"`` are their
        adaptive forms. ``"RENYI"`` and ``"RENYIAD"`` take the supremum over time. ``"CH"`` and
        ``"CH2"`` weight by ratios of cumulative hazards, and do not hold their size.
    weight
        The second weight: ``"cumulative-hazard"`` (the default), ``"rank"`` or any weight of
        :func:`logrank`. For RENYI it is the only weight, by default ``"logrank"``.
    alternative
        MXB, MXBAD and CHI2 are two-sided only.
    method
        ``"normal"`` is asymptotic. ``"monte-carlo"`` permutes the labels and ``"follow-up"``
        conditions on each group's follow-up; both refit the model in every replicate.
    trivariate
        For MXAD, use the joint law of all three statistics, not that of the least correlated pair.

    Examples
    --------
    The survival curves cross, and the log-rank test sees little:

    >>> import saddlerank as sr
    >>> gastric = sr.datasets.load("gastric")
    >>> result = sr.adaptive("time", "event", "group", data=gastric)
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

    Options not listed here are those of :func:`logrank`.

    Parameters
    ----------
    weights
        Up to 32 weights of :func:`logrank`, or ``"cumulative-hazard"`` or ``"rank"``. By default
        the four Fleming-Harrington weights with rho and gamma 0 or 1.
    method
        ``"normal"`` refers the maximum to the multivariate normal law, without random numbers.
        ``"monte-carlo"`` permutes the labels; ``"follow-up"`` conditions on each group's follow-up.

    Examples
    --------
    >>> import saddlerank as sr
    >>> result = sr.maxcombo("time", "event", "group", data=sr.datasets.load("kidney"))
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
    warns. The options are those of :func:`logrank`.

    Examples
    --------
    Adding radiation does harm at first and good later:

    >>> import saddlerank as sr
    >>> fit = sr.yang_prentice("time", "event", "group", data=sr.datasets.load("gastric"))
    >>> fit.treatment, fit.short_term > 1 > fit.long_term
    ('combined', True)
    """
    with Rows(data, nan_policy, time=time, event=event, group=group, counts=counts) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, labels = rows.groups(treatment)
        raw = core.yang_prentice(sample, codes)
    return make_fit_result(raw, labels, rows.n_dropped)
