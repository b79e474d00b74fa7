"""Tests of pairs of groups, adjusted for their number."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._errors import emit, not_among
from .._inputs.arguments import flag, number
from .._inputs.columns import Column, as_text
from .._inputs.rows import Rows
from .._messages import Message
from .._options.enums import member
from .._options.methods import MethodLike
from .._options.options import build_options
from .._options.ties import rule_beside_test
from .._options.weights import WeightLike
from .._reports.describe import (
    dropped_fact,
    label_text,
    level_text,
    median_text,
    method_text,
    ratio_text,
    strata_text,
    weight_text,
)
from .._reports.floors import format_test_p
from .._reports.report import Report, format_p
from .._reports.result import Result
from .intervals import Effect
from .test_results import TestResult, make_test_result


@dataclass(frozen=True, repr=False)
class PairwiseResult(Result):
    """The outcome of :func:`pairwise`. Its tuples have one element for each pair.

    Attributes
    ----------
    pairs
        The labels, as (control, treatment).
    pvalue
        That of the pair's own test.
    adjusted_pvalue
        The same, allowing for the number of pairs.
    adjust
        The name of that adjustment.
    tests
        The :class:`TestResult` of each pair.
    control
        The group with which all others were compared, or None.
    hazard_ratio
        An :class:`Effect`: the treatment's over the control's, with the two-sided limits of
        :func:`hazard_ratio`, which are not adjusted for the number of pairs. None where there is
        no estimate, as with delayed entry.
    cox_ties
        The rule of those ratios, ``"breslow"`` or ``"efron"``.
    """

    pairs: tuple[tuple[Any, Any], ...]
    pvalue: tuple[float, ...]
    adjusted_pvalue: tuple[float, ...]
    adjust: str
    tests: tuple[TestResult, ...]
    n_dropped: int
    warnings: tuple[str, ...]
    control: Any = None
    hazard_ratio: tuple[Effect | None, ...] = ()
    confidence_level: float = 0.95
    cox_ties: str = "breslow"

    def _report(self) -> Report:
        groups = {}
        table = [["pair", "survives longer", "p-value", "adjusted", "normal p", "method"]]
        for test, adjusted in zip(self.tests, self.adjusted_pvalue, strict=True):
            names = [label_text(label) for label in test.groups]
            for i, label in enumerate(test.groups):
                counts = [str(test.n[i]), str(test.observed[i]), median_text(test.median[i])]
                groups[label] = [names[i], *counts]
            table.append(
                [
                    " vs ".join(names),
                    "neither" if (longer := test._longer()) is None else names[longer],
                    format_test_p(test),
                    format_test_p(test, adjusted),
                    format_p(test.normal_pvalue),
                    method_text(test.method, test.mid_p),
                ]
            )
        if all(test.method == "normal" for test in self.tests):
            table = [row[:4] + row[5:] for row in table]
        first = self.tests[0]
        sides = first.alternative
        if sides != "two-sided":
            sides = f"one-sided, for {sides} survival in the second group of a pair"
        facts = [("alternative", sides), ("adjustment", self.adjust)]
        if any(self.hazard_ratio):
            ratios = ["-" if ratio is None else ratio_text(*ratio) for ratio in self.hazard_ratio]
            table = [[*row, r] for row, r in zip(table, ["hazard ratio", *ratios], strict=True)]
            interval = level_text(self.confidence_level)
            facts.append(
                ("hazard ratio", f"second group over first, with an unadjusted {interval}")
            )
        facts += [("seed", str(first.seed))] * (first.seed is not None)
        title = (
            "Pairwise log-rank tests"
            if self.control is None
            else "Log-rank tests against a control"
        )
        return Report(
            title + weight_text(first.weight) + strata_text(first.n_strata),
            facts + dropped_fact(self.n_dropped),
            table,
            self.warnings,
            [["group", "subjects", "events", "median"], *groups.values()],
        )


def pairwise(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    data: Any = None,
    control: Any = None,
    adjust: str = "holm",
    hazard_ratios: bool = True,
    confidence_level: float = 0.95,
    cox_ties: str | None = None,
    strata: Column | None = None,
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
) -> PairwiseResult:
    """Test pairs of groups, each on its own subjects, and adjust for the number of pairs.

    Parameters
    ----------
    control
        The label of a group with which each of the others is compared, as a treatment. By default
        all pairs are tested, and the later group of a pair is its treatment.
    adjust
        ``"holm"``, ``"bonferroni"``, ``"benjamini-hochberg"`` or ``"none"``.
    hazard_ratios
        False leaves them out, which makes the call several times faster.
    confidence_level
        Of the hazard ratios' limits.
    cox_ties
        ``"breslow"`` or ``"efron"``, for the hazard ratios alone. By default they follow ``ties``.
        ``cox_ties="efron"`` sets the test of R's ``survdiff`` beside the ratio of its ``coxph``.

    Returns
    -------
    PairwiseResult
        For each of ``pairs``: the ``pvalue``, ``adjusted_pvalue`` and ``hazard_ratio``.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Benjamini and Hochberg (1995).

    Holm, S. (1979). A simple sequentially rejective multiple test procedure. *Scandinavian Journal
    of Statistics* 6, 65-70.

    Examples
    --------
    Of the 20 ways to share six times between two groups of three, one is as extreme as a and c:

    >>> import saddlerank as sr
    >>> result = sr.pairwise([1, 2, 4, 3, 5, 7, 6, 8, 9], [1] * 9, list("aaabbbccc"), control="a")
    >>> result.pairs
    (('a', 'b'), ('a', 'c'))
    >>> round(result.pvalue[1], 4), round(result.adjusted_pvalue[1], 4)
    (0.05, 0.1)
    """
    options = build_options(weight, alternative, method, mid_p, ties, two_sided, check_follow_up)
    adjustment = member("adjust", adjust, _core.Adjustment)
    wanted = flag("hazard_ratios", hazard_ratios)
    level = number("confidence_level", confidence_level)
    cox_ties = rule_beside_test(ties, cox_ties)
    columns = dict(time=time, event=event, group=group, strata=strata, counts=counts, entry=entry)
    with Rows(data, nan_policy, **columns) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, labels = rows.groups()
        code = None if control is None else _position(as_text(control), labels)
        comparisons = _core.pairwise(
            sample, codes, adjustment, options.native, code, wanted, level, cox_ties == "efron"
        )
    tests = []
    doubts: list[Message] = []
    for comparison in comparisons:
        raw, pair = (
            comparison["test"],
            (labels[comparison["control"]], labels[comparison["treatment"]]),
        )
        own = (*raw["warnings"], *comparison["warnings"])
        doubts += emit(own, f"{pair[0]!r} and {pair[1]!r}: ")
        tests.append(make_test_result(raw, "logrank", options, pair, rows, quiet=True))
    ratios = (comparison["hazard_ratio"] for comparison in comparisons)
    return PairwiseResult._of(
        pairs=tuple(test.groups for test in tests),
        pvalue=tuple(test.pvalue for test in tests),
        adjusted_pvalue=tuple(comparison["adjusted_pvalue"] for comparison in comparisons),
        adjust=adjust,
        tests=tuple(tests),
        n_dropped=rows.n_dropped,
        warnings=tuple(doubts),
        control=None if code is None else labels[code],
        hazard_ratio=tuple(ratio and Effect(**ratio) for ratio in ratios),
        confidence_level=level,
        cox_ties=cox_ties,
        _asked=tests[0]._asked,
    )


def _position(control: Any, labels: tuple[Any, ...]) -> int:
    if getattr(control, "ndim", 0) or control not in labels:
        raise not_among("control", control, labels)
    return labels.index(control)
