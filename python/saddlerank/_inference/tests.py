"""The weighted log-rank tests."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._inputs.arguments import optional_number
from .._inputs.columns import Column
from .._inputs.covariates import Covariates, CovariatesLike
from .._inputs.rows import Rows
from .._options.enums import member
from .._options.methods import MethodLike
from .._options.options import build_options
from .._options.weights import WeightLike
from .adjusted import adjusted_test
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

    With ``covariates`` there must be two groups and no weight, and ``method`` is ``"auto"``,
    ``"saddlepoint"``, or ``"normal"`` for Cox's score test.

    Parameters
    ----------
    group
        Each subject's label, of two or more. A list of columns, or of their names, is crossed.

    Returns
    -------
    TestResult
        The ``pvalue``, the statistic and each group's events. With ``covariates`` it is an
        :class:`AdjustedTestResult`, which has the hazard ratio too.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Heinze, Gnant and Schemper (2003).

    Strawderman (1997).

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
    adjusted = Covariates(covariates, data)
    columns = dict(time=time, event=event, group=group, strata=strata, counts=counts, entry=entry)
    with Rows(data, nan_policy, **columns, **adjusted.columns) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        if adjusted:
            return adjusted_test(rows, sample, adjusted, treatment, options)
        codes, labels = rows.groups(treatment)
        raw = _core.logrank(sample, codes, options.native)
    return make_test_result(raw, "logrank", options, labels, rows)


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
    events. It is negative when survival is longer at higher doses. With ``covariates`` there is no
    weight, and ``method`` is ``"auto"``, ``"saddlepoint"``, or ``"normal"`` for Cox's score test.

    Parameters
    ----------
    dose
        Each subject's dose. The words of an ordered categorical count as 1, 2, 3 and so on.

    Returns
    -------
    TestResult
        The ``pvalue``, the statistic and the events at each dose. With ``covariates`` it is an
        :class:`AdjustedTestResult`, which has the hazard ratio per unit too.

    References
    ----------
    Abd-Elfattah and Butler (2007), on trend.

    Examples
    --------
    Table 1 of Abd-Elfattah and Butler's trend paper gives .06393:

    >>> import saddlerank as sr
    >>> graft = sr.datasets.load("graft")
    >>> round(sr.trend(**graft, alternative="longer", method="saddlepoint").pvalue, 4)
    0.0639
    """
    options = build_options(weight, alternative, method, mid_p, ties, two_sided, check_follow_up)
    adjusted = Covariates(covariates, data)
    columns = dict(time=time, event=event, dose=dose, strata=strata, counts=counts, entry=entry)
    with Rows(data, nan_policy, **columns, **adjusted.columns) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        if adjusted:
            return adjusted_test(rows, sample, adjusted, None, options)
        raw = _core.trend(sample, rows.numbers("dose"), options.native)
    return make_test_result(raw, "trend", options, None, rows)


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
    """Test whether log times, or times, are symmetric.

    The distances from the center of the times above it are compared with those of the times below
    it, by a weighted log-rank test.

    Parameters
    ----------
    event
        The status, as in :func:`logrank`. Without it nothing is censored.
    center
        On the time scale. By default the median.
    scale
        ``"log"`` or ``"linear"``.
    alternative
        ``"two-sided"``, or a ``"longer"`` or ``"shorter"`` right tail.
    method
        Any method of :func:`logrank` but ``"auto"`` gives the paper's test. That leaves out times
        censored at or below the center, counting them in ``n_dropped``, and holds its level only
        for a given center without censoring. Elsewhere ``"auto"`` takes a test that allows for
        both, and names it ``"kaplan-meier"``.

    Returns
    -------
    TestResult
        Its groups are the distances ``"below"`` and ``"above"`` its ``center``.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Examples
    --------
    Of the 20 ways to share six distances between the sides, one puts the longest three above:

    >>> import saddlerank as sr
    >>> result = sr.symmetry([7, 8, 9, 15, 20, 30], center=10, scale="linear", mid_p=False)
    >>> round(result.pvalue, 3)
    0.1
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
    rows.n_dropped += raw["uninformative"]
    sides = ("below", "above")
    options = options._replace(
        asked=(*options.asked, ("scale", scale), ("estimated_center", center is None))
    )
    return make_test_result(raw["test"], "symmetry", options, sides, rows, raw["center"])
