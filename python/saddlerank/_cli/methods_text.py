"""The sentences for a paper's methods section that describe an analysis as it was run."""

from __future__ import annotations

import argparse
from typing import Any

from .. import _core
from .._inference.adaptive import AdaptiveResult, YangPrenticeResult
from .._inference.adjusted import AdjustedTestResult
from .._inference.cutpoint import CutpointResult
from .._inference.hazard_ratio import HazardRatioResult
from .._inference.intervals import IntervalResult
from .._inference.kaplan_meier import KaplanMeierResult
from .._inference.pairwise import PairwiseResult
from .._inference.test_results import TestResult
from .._options.ties import COX_TIES
from .._planning import SampleSizeResult
from .._reports.describe import imputation_details
from .._reports.result import Result
from .beside import TestReport
from .compare import Comparison
from .provenance import column_names

# Each reads on from "from". A method that is not here is given by its name.
_SOURCES = {
    "exact": "the exact permutation distribution",
    "saddlepoint": "a double saddlepoint approximation to the permutation distribution "
    "(Abd-Elfattah and Butler, 2007)",
    "conditional-saddlepoint": "a double saddlepoint approximation conditional on the covariates",
    "poisson-saddlepoint": "a saddlepoint approximation to the Poisson law of the expected events",
    "saddlepoint-integral": "the permutation distribution, computed by numerical inversion of its "
    "characteristic function",
    "monte-carlo": "random permutations of the labels",
    "chi-square": "the chi-square limit of the permutation distribution",
    "importance-sampling": "the permutation distribution, by importance sampling",
    "normal": "the large-sample approximation",
    "edgeworth": "an Edgeworth correction of the normal approximation (Strawderman, 1997)",
    "risk-set": "the exact distribution conditional on the risk sets",
    "follow-up": "permutations conditional on each group's follow-up (Heinze, Gnant and Schemper, "
    "2003)",
    "follow-up-saddlepoint": "a saddlepoint approximation that allows for unequal follow-up",
    "artificial-censoring": "permutations after artificial censoring",
}
_ADJUSTMENTS = {
    "none": "were not adjusted for the number of comparisons",
    "holm": "were adjusted by Holm's method",
    "bonferroni": "were adjusted by Bonferroni's method",
    "benjamini-hochberg": "were adjusted by the method of Benjamini and Hochberg",
}
_POWER_METHODS = {
    "normal": "Schoenfeld's formula",
    "edgeworth": "Strawderman's (1997) second-order formula, with the control group's events",
    "edgeworth-mixture": "Strawderman's (1997) second-order formula",
    "simulation": "simulation",
}


def methods_text(result: Result, curves: KaplanMeierResult | None, args: argparse.Namespace) -> str:
    parts: list[Any] = [curves, result.result if isinstance(result, Comparison) else result]
    if isinstance(result, TestReport):
        parts = [curves, result.test, result.hazard_ratio]
    sentences = [_sentence(part, args) for part in parts if part is not None]
    if getattr(args, "entry", None):
        sentences.append("Subjects were at risk only from their time of entry.")
    if getattr(args, "cutoff", None) is not None:
        sentences.append(f"Follow-up was censored at {args.cutoff:g}.")
    if dropped := getattr(parts[1], "n_dropped", 0):
        sentences.append(f"Incomplete records ({dropped:,}) were excluded.")
    return " ".join([*sentences, f"Computations used saddlerank {_core.version()}."])


def _sentence(result: Any, args: argparse.Namespace) -> str:
    if isinstance(result, KaplanMeierResult):
        return (
            f"Survival was estimated by the Kaplan-Meier method, with pointwise {_level(result)} "
            f"confidence limits from Greenwood's variance on the {result.limits} scale."
        )
    if isinstance(result, TestResult):
        what = (
            "A trend in survival with dose was tested"
            if result.test == "trend"
            else "Survival was compared between the groups"
        )
        sentence = f"{what} by {_test(result, args)}, with {_pvalue([result], args)}."
        if isinstance(result, AdjustedTestResult):
            sentence += (
                " The test and the adjusted hazard ratio rest on Cox's model, and the ratio's 95% "
                "confidence limits on its score test with Strawderman's (1997) correction."
            )
        return sentence
    if isinstance(result, PairwiseResult):
        return _pairwise(result, args)
    if isinstance(result, HazardRatioResult):
        return _cox(result, result.ties, result.method, _design(result, args))
    if isinstance(result, IntervalResult):
        return (
            f"The time ratio and its {_level(result)} confidence interval were obtained under an "
            f"accelerated failure time model by inverting {_test(result, args)}, with "
            f"{_pvalue([result], args)}."
        )
    if isinstance(result, AdaptiveResult):
        return (
            f"Survival was compared between the groups by the {_sides(result)} {result.test} test"
            f"{_design(result, args)}, with {_pvalue([result], args)}."
        )
    if isinstance(result, CutpointResult):
        return (
            f"Of the {len(result.cuts):,} cuts of the marker that leave about "
            f"{100 * result.min_fraction:g}% of the subjects or more on each side, the best was "
            f"chosen by {_test(result, args)}. To allow for this search, the maximally selected "
            f"statistic was tested, with {_pvalue([result], args)}."
        )
    if isinstance(result, YangPrenticeResult):
        return (
            "The hazard ratio over time was estimated by the model of Yang and Prentice; "
            f"{_level(result)} confidence limits were found from its profile likelihood."
        )
    return _plan(result, args)


def _level(result: Any) -> str:
    return f"{100 * result.confidence_level:g}%"


def _sides(result: Any) -> str:
    if result.alternative == "two-sided":
        return "two-sided"
    return f"one-sided (for {result.alternative} survival)"


def _design(result: Any, args: argparse.Namespace) -> str:
    clauses = []
    if result.n_strata > 1:
        clauses.append(f"stratified by {' and '.join(column_names(args, 'strata'))}")
    if covariates := getattr(result, "covariates", ()):
        clauses.append(f"adjusted for {', '.join(covariates)}")
    return "".join(f", {clause}" for clause in clauses)


def _test(result: Any, args: argparse.Namespace) -> str:
    weight = "" if result.weight == "logrank" else f" with the {result.weight} weight"
    rule = COX_TIES.get(args.ties, args.ties)
    ties = "" if rule in (None, "grouped") else f", scoring ties by the {rule} rule"
    return f"a {_sides(result)} log-rank test{weight}{_design(result, args)}{ties}"


def _pvalue(results: Any, args: argparse.Namespace) -> str:
    methods = dict.fromkeys(result.method for result in results)
    sources = " or ".join(_SOURCES.get(method, f"the {method} method") for method in methods)
    first = results[0]
    details = []
    if getattr(args, "variance", None) and "normal" in methods:
        details.append(f"{args.variance} variance")
    if len(results) == 1 and getattr(first, "resamples", None):
        details.append(f"{first.resamples:,} resamples")
    details += imputation_details(first)
    if first.seed is not None:
        details.append(f"seed {first.seed}")
    if getattr(args, "two_sided", None) == "distance":
        details.append("counting all values as far from the mean")
    kind = "mid-p values" if any(result.mid_p for result in results) else "p-values"
    return f"{kind} from {sources}" + f" ({', '.join(details)})" * bool(details)


def _cox(
    result: Any, ties: str, method: str, design: str, subject: str = "The hazard ratio was"
) -> str:
    order = "" if method == "normal" else " with Strawderman's (1997) second-order correction"
    test = "Wald" if method == "edgeworth-wald" else "score"
    return (
        f"{subject} estimated by Cox's model{design}, with {ties.title()}'s rule for ties; "
        f"{_level(result)} confidence limits were found by inverting the {test} test{order}."
    )


def _pairwise(result: PairwiseResult, args: argparse.Namespace) -> str:
    pairs = "Each pair of groups was compared"
    if result.control is not None:
        pairs = f"Each group was compared with the control group ({result.control})"
    first = result.tests[0]
    text = (
        f"{pairs} by {_test(first, args)}, with {_pvalue(result.tests, args)}; these "
        f"{_ADJUSTMENTS[result.adjust]}."
    )
    if not any(result.hazard_ratio):
        return text
    subject = "Hazard ratios, whose limits are not adjusted, were"
    return f"{text} {_cox(result, result.cox_ties, 'edgeworth', _design(first, args), subject)}"


def _plan(result: Any, args: argparse.Namespace) -> str:
    size = f"{result.n:,} subjects"
    if isinstance(result, SampleSizeResult):
        size = f"{result.n_control:,} control and {result.n_treatment:,} treated subjects"
    else:
        size += f", of whom {100 * result.allocation:.4g}% are treated,"
    aim = f"to detect a hazard ratio of {result.hazard_ratio:.4g} by a log-rank test"
    if result.margin is not None:
        aim = (
            f"to rule out a hazard ratio of {result.margin:g} by Cox's score test, if the true "
            f"ratio is {result.hazard_ratio:.4g},"
        )
    sides = "two-sided" if result.alternative == "two-sided" else "one-sided"
    return (
        f"By {_POWER_METHODS[result.method]}, {size} give a power of {result.power:.0%} {aim} at a "
        f"{sides} level of {result.alpha:g}. This assumes proportional hazards, {_assumed(args)}."
    )


def _assumed(args: argparse.Namespace) -> str:
    if args.followup is None:
        return "and the control survival and the censoring of a pilot study"
    if args.control_survival is not None:
        control = f"{100 * args.control_survival:.4g}% surviving to {args.at_time:g}"
    elif args.control_median is not None:
        control = f"a median of {args.control_median:g}"
    else:
        control = f"a rate of {args.control_hazard:g}"
    law = "exponential" if args.shape in (None, 1) else f"Weibull (shape {args.shape:g})"
    clauses = [f"{law} control survival with {control}"]
    if args.dropout:
        clauses.append(f"loss to follow-up at a rate of {args.dropout:g}")
    if args.koziol_green:
        clauses.append(f"loss at {args.koziol_green:g} times the control hazard")
    if args.accrual:
        clauses.append(f"uniform accrual over {args.accrual:g}")
    further = "further " * bool(args.accrual)
    return f"{', '.join(clauses)}, and {further}follow-up for {args.followup:g}"
