"""The scores behind the log-rank tests, and the test of any scores."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import InputError
from .._inputs.columns import Column
from .._inputs.covariates import Covariates, CovariatesLike
from .._inputs.rows import Rows, group_or_dose
from .._options.methods import MethodLike
from .._options.options import build_options
from .._options.ties import score_ties
from .._options.weights import WeightLike, native_weight
from .adjusted import cox_residuals
from .test_results import TestResult, make_test_result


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
    over the event times up to the row's own. With ``covariates`` the scores are the martingale
    residuals of Cox's model.

    Parameters
    ----------
    ties
        As in :func:`logrank`. With ``"successive"``, tied events come in the order of their rows,
        since no groups are known here, and ``counts`` are refused.
    entry
        Times of delayed entry. ``C`` then leaves out the event times up to the row's entry.

    Returns
    -------
    numpy.ndarray
        The score of one subject of each row. A row dropped by ``nan_policy="omit"`` gets NaN, and
        one with a count of 0 gets 0.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Examples
    --------
    They are 1 - 1/4, then -1/4, then 1 - 1/4 - 1/2, and 1 - 1/4 - 1/2 - 1:

    >>> import saddlerank as sr
    >>> sr.scores([1, 2, 3, 4], [1, 0, 1, 1]).tolist()
    [0.75, -0.25, 0.25, -0.75]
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
    mean.

    Parameters
    ----------
    scores
        A number for each subject: a column, or the name of one in ``data``.
    group
        Each subject's label, of two.
    strata
        Labels within which the scores are permuted. A list of columns is crossed.
    alternative
        ``"two-sided"``; or, as with survival scores, ``"longer"`` for the lower tail and
        ``"shorter"`` for the upper.
    method
        ``"auto"``, ``"permutation"``, ``"saddlepoint"``, ``"exact"``, ``"monte-carlo"`` or
        ``"normal"``, or the object of one, as in :func:`logrank`.

    Returns
    -------
    TestResult
        With no events, medians or weight.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Abd-Elfattah and Butler (2007), on trend.

    Examples
    --------
    With ranks as the scores it is Wilcoxon's test. One of the 20 ways to share them is this high:

    >>> import saddlerank as sr
    >>> result = sr.linear_test(range(1, 7), list("aaabbb"), alternative="shorter", mid_p=False)
    >>> result.statistic, round(result.pvalue, 3)
    (4.5, 0.05)
    """
    options = build_options("logrank", alternative, method, mid_p, "grouped", two_sided)
    with Rows(
        data, nan_policy, scores=scores, **group_or_dose(group, dose, treatment), strata=strata
    ) as rows:
        codes, doses, labels = rows.exposure(treatment)
        if labels and len(labels) > 2:
            requirement = "must hold two; pass numbers as dose"
            raise InputError("group", f"{len(labels)} groups", requirement, code="unsupported")
        doses = doses if codes is None else codes.astype(np.float64)
        raw = _core.linear_test(rows.numbers("scores"), doses, rows.strata(), options.native)
    return make_test_result(raw, "linear", options, labels, rows)
