"""The sentences for a paper's methods section that describe an analysis as it was run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .._errors import InputError
from .._inference.adaptive import AdaptiveResult, YangPrenticeResult
from .._inference.adjusted import AdjustedTestResult
from .._inference.cutpoint import CutpointResult
from .._inference.hazard_ratio import HazardRatioResult
from .._inference.intervals import CurveResult, IntervalResult
from .._inference.kaplan_meier import KaplanMeierResult, SurvivalTable
from .._inference.many_intervals import ManyIntervalsResult
from .._inference.pairwise import PairwiseResult
from .._inference.scan import ScanResult
from .._inference.test_results import TestResult
from .._planning import PilotResult, PowerTraceResult, SampleSizeResult, SimulationResult
from .._planning.results import DetectableResult, PowerResult
from .._reports.describe import imputation_details
from .._reports.result import Result
from . import plans
from .routes import ROUTES, Source, source

_ADJUSTMENTS = {
    "none": "were not adjusted for the number of comparisons",
    "holm": "were adjusted by Holm's method",
    "bonferroni": "were adjusted by Bonferroni's method",
    "benjamini-hochberg": "were adjusted by the method of Benjamini and Hochberg",
}
_SHIFT_MODEL = "under an accelerated failure time model"
_EARLY_RELEASE = "0.1.0, whose results omit some settings, such as entry times and rules for ties"


def methods_text(result: Result, *more: Result) -> str:
    """Sentences for a paper's methods section, which describe and credit what was computed.

    Parameters
    ----------
    result, *more
        The results of any analyses, in the order in which to describe them.

    Returns
    -------
    str
        One paragraph of plain text, which ends with the version of the package.

    Examples
    --------
    >>> import saddlerank as sr
    >>> result = sr.logrank(**sr.datasets.load("ovarian"), method="normal")
    >>> sr.methods_text(result).split(", ")[0]
    'Survival was compared between the groups by a two-sided log-rank test'
    """
    analyses = [part for each in checked(result, more) for part in each._analyses()]
    notes = [list(_notes(each)) for each in analyses]
    # What holds for all the analyses is said once, after the last.
    shared = [note for note in notes[0] if all(note in own for own in notes)]
    sentences = []
    for each, own in zip(analyses, notes, strict=True):
        writer = next(_WRITERS[kind] for kind in type(each).__mro__ if kind in _WRITERS)
        sentences.append(" ".join([writer(each), *(note for note in own if note not in shared)]))
    releases = dict.fromkeys(each._release or _EARLY_RELEASE for each in (result, *more))
    version = f"Computations used saddlerank {' and '.join(releases)}."
    return " ".join([*dict.fromkeys(sentences), *shared, version])


def checked(result: Result, more: Sequence[Result]) -> list[Result]:
    for each in (result, *more):
        if not isinstance(each, Result):
            requirement = "must be the result of an analysis, such as a TestResult"
            requirement += "; give several as separate arguments" * (type(each) in (list, tuple))
            raise InputError("result", f"a value of type {type(each).__name__}", requirement)
    return [result, *more]


def _notes(result: Result) -> Iterator[str]:
    if result._setting("entry"):
        yield "Subjects were at risk only from their time of entry."
    if (cutoff := result._setting("cutoff")) is not None:
        yield f"Follow-up was censored at {cutoff:.12g}."
    if origin := getattr(result, "origin", None) or result._setting("origin"):
        yield f"Time ratios are of the times since {origin:.12g}."
    if dropped := getattr(result, "n_dropped", 0):
        which = "Incomplete records"
        if getattr(result, "center", None) is not None:
            which = "Records that were incomplete, or censored at or below the center"
        yield f"{which} ({dropped:,}) were excluded."


def _level(result: Any) -> str:
    return f"{100 * result.confidence_level:g}%"


def _sides(result: Any) -> str:
    alternative = getattr(result, "alternative", "longer")  # That of a p-value curve.
    if alternative == "two-sided":
        return "two-sided"
    aim = {
        "symmetry": f"a {alternative} right tail",
        "linear": f"{'lower' if alternative == 'longer' else 'higher'} scores",
    }
    return f"one-sided (for {aim.get(getattr(result, 'test', ''), f'{alternative} survival')})"


def _n_strata(result: Any) -> int:
    return int(getattr(result, "n_strata", result._setting("n_strata", 1)))


def _design(result: Any) -> str:
    clauses = []
    if (count := _n_strata(result)) > 1:
        names = " and ".join(result._setting("strata", ()))
        clauses.append(f"stratified by {names}" if names else f"within {count:,} strata")
    if covariates := getattr(result, "covariates", ()):
        clauses.append(f"adjusted for {', '.join(covariates)}")
    return "".join(f", {clause}" for clause in clauses)


def _weights(result: Any) -> list[str]:
    weight = getattr(result, "weight", None) or "logrank"
    return [weight] if isinstance(weight, str) else list(dict.fromkeys(weight))


def _test(result: Any) -> str:
    names = " or ".join(_weights(result))
    weight = "" if names == "logrank" else f" with the {names} weight"
    weight = weight.replace("the <lambda>", "a user-defined")
    rule = result._setting("ties", "grouped")
    ties = "" if rule == "grouped" else f", scoring ties by the {rule} rule"
    return f"a {_sides(result)} log-rank test{weight}{_design(result)}{ties}"


def _extension(cited: Source, result: Any, ties: str = "") -> str:
    """Keeps a paper from being credited with, or blamed for, what it does not cover."""
    uses = {
        "strata": _n_strata(result) > 1,
        "covariates": bool(getattr(result, "covariates", ())),
        "weights": _weights(result) != ["logrank"],
        "Efron's rule": (ties or result._setting("ties")) in ("efron", "average-scores"),
        "three or more groups": isinstance(result, TestResult) and result.df is not None,
        "adaptive and combined tests": isinstance(result, AdaptiveResult),
        "intervals": isinstance(result, IntervalResult | CurveResult | ManyIntervalsResult),
    }
    ours = " and ".join(feature for feature in cited.lacks if uses[feature])
    return f", extended by saddlerank to {ours}" * bool(ours)


def _sources(results: Sequence[Any]) -> str:
    """The commonest first."""
    used: Counter[tuple[str | None, str]] = Counter()
    for each in results:
        if isinstance(each.method, str):
            used[each.route, each.method] += 1
        else:
            routes = [None] * len(each.method) if each.route is None else each.route
            used.update(zip(routes, each.method, strict=True))
    found = (source(route, method) for (route, method), _ in used.most_common() if method)
    return "; or from ".join(dict.fromkeys(s.text + _extension(s, results[0]) for s in found))


def _pvalue(*results: Any) -> str:
    first, details = results[0], []
    if variance := first._setting("variance"):
        details.append(f"{variance} variance")
    if form := first._setting("form"):
        details.append(f"{form} form, for the {first._setting('statistic')} statistic")
    if len(results) == 1 and first.resamples:
        details.append(f"{first.resamples:,} resamples")
    details += imputation_details(first)
    if first.seed is not None:
        details.append(f"seed {first.seed}")
    if getattr(first, "two_sided", None) == "distance" and first.alternative == "two-sided":
        details.append("counting all values as far from the mean")
    kind = "mid-p values" if any(result.mid_p for result in results) else "p-values"
    if not (sources := _sources(results)):  # A scan that left out every marker.
        return "no p-values"
    return f"{kind} from {sources}" + f" ({', '.join(details)})" * bool(details)


def _tested(result: Any) -> str:
    return f"{_test(result)}, with {_pvalue(result)}"


def _one_test(result: TestResult) -> str:
    if result.test == "linear":
        test = f"a {_sides(result)} linear test{_design(result)}"
        return f"The scores were compared by {test}, with {_pvalue(result)}."
    what = "Survival was compared between the groups"
    if result.test == "trend":
        what = "A trend in survival with dose was tested"
    elif result.test == "symmetry":
        center = "the estimated median, " * result._setting("estimated_center", False)
        scale = {"log": " on the log scale", "linear": " on the time scale", None: ""}
        what = (
            f"Symmetry{scale[result._setting('scale')]} about {center}{result.center:.6g}"
            f"{',' * bool(center)} was tested, on the distances to each side,"
        )
    return f"{what} by {_tested(result)}."


def _adjusted(result: AdjustedTestResult) -> str:
    return (
        f"{_one_test(result)} The test and the adjusted hazard ratio rest on Cox's model, and the "
        f"ratio's 95% confidence limits on its score test{_correction(result)}."
    )


def _correction(result: Any, ties: str = "") -> str:
    # A test's weight does not reach the hazard ratio beside it.
    cited = ROUTES["edgeworth"]
    cited = cited._replace(lacks=tuple(feature for feature in cited.lacks if feature != "weights"))
    return f" with {cited.text}{_extension(cited, result, ties)}"


def _cox(subject: str, design: Any, ties: str, method: str, level: str) -> str:
    order = "" if method == "normal" else _correction(design, ties)
    test = "Wald" if method == "edgeworth-wald" else "score"
    return (
        f"{subject} estimated by Cox's model{_design(design)}, with {ties.title()}'s rule for "
        f"ties; {level} confidence limits were found by inverting the {test} test{order}."
    )


def _hazard_ratio(result: HazardRatioResult) -> str:
    level = _level(result)
    if result.alternative != "two-sided":
        level = f"{_sides(result)} {level}"
    null = f" The p-value tests a ratio of {result.null:.12g}." * (result.null != 1)
    return _cox("The hazard ratio was", result, result.ties, result.method, level) + null


def _pairwise(result: PairwiseResult) -> str:
    pairs = "Each pair of groups was compared"
    if result.control is not None:
        pairs = f"Each group was compared with the control group ({result.control})"
    first = result.tests[0]._with(_asked=result._asked)
    pvalues = _pvalue(first, *result.tests[1:])
    text = f"{pairs} by {_test(first)}, with {pvalues}; these {_ADJUSTMENTS[result.adjust]}."
    if not any(result.hazard_ratio):
        return text
    subject = "Hazard ratios, whose limits are not adjusted, were"
    return f"{text} {_cox(subject, first, result.cox_ties, 'edgeworth', _level(result))}"


def _interval(result: IntervalResult | ManyIntervalsResult) -> str:
    which = "The" if isinstance(result, IntervalResult) else "In each sample, the"
    return (
        f"{which} time ratio and its {_level(result)} confidence interval were obtained "
        f"{_SHIFT_MODEL} by inverting {_tested(result)}."
    )


def _curve(result: CurveResult) -> str:
    return f"Each time ratio was tested {_SHIFT_MODEL} by {_tested(result)}."


def _adaptive(result: AdaptiveResult) -> str:
    credit = " of Yang and Prentice (2010)" * (result.test in ("LRAD", "LRAD2"))
    test = f"{_sides(result)} {result.test} test{credit}{_design(result)}"
    text = f"Survival was compared between the groups by the {test}, with {_pvalue(result)}."
    return text + f" It took these weights: {'; '.join(result.components)}." * (not credit)


def _yang_prentice(result: YangPrenticeResult) -> str:
    text = "The hazard ratio over time was estimated by the model of Yang and Prentice"
    if result.confidence_level is None:
        return f"{text}."
    return f"{text}; {_level(result)} confidence limits were found from its profile likelihood."


def _cutpoint(result: CutpointResult) -> str:
    return (
        f"Of the {len(result.cuts):,} cuts of the marker that leave about "
        f"{100 * result.min_fraction:g}% of the subjects or more on each side, the best was "
        f"chosen by {_test(result)}. To allow for this search, the maximally selected "
        f"statistic was tested, with {_pvalue(result)}."
    )


def _scan(result: ScanResult) -> str:
    search = " at its best cut, allowing for that search," * (result.cut is not None)
    if (split := result._setting("split")) is not None:
        search = f", split at its {'median' if split == 0.5 else f'{split:g} quantile'},"
    elif result._setting("dosage"):
        search = " as a real dose"
    sentences = [
        f"Each marker, of {len(result):,}, was tested{search} by {_tested(result)}.",
        "False discovery rates were found by the method of Benjamini and Hochberg (1995).",
    ]
    if result.adjust is not None:
        sentences.append(f"P-values {_ADJUSTMENTS[result.adjust]}.")
    if result.family_wise_pvalue is not None:
        count = f"{result.family_wise_resamples:,} " if result.family_wise_resamples else ""
        sentences.append(f"Family-wise p-values came from {count}permutations of the maximum.")
    if result.estimate is not None:
        sentences.append(f"Time ratios have {_level(result)} confidence limits {_SHIFT_MODEL}.")
    return " ".join(sentences)


def _kaplan_meier(result: KaplanMeierResult | SurvivalTable) -> str:
    text = "Survival was estimated by the Kaplan-Meier method, with"
    if isinstance(result, SurvivalTable):
        return f"{text} Greenwood's variance."
    return (
        f"{text} pointwise {_level(result)} confidence limits from Greenwood's variance on the "
        f"{result.limits} scale."
    )


_WRITERS: dict[type, Callable[[Any], str]] = {
    TestResult: _one_test,
    AdjustedTestResult: _adjusted,
    PairwiseResult: _pairwise,
    HazardRatioResult: _hazard_ratio,
    IntervalResult: _interval,
    ManyIntervalsResult: _interval,
    CurveResult: _curve,
    AdaptiveResult: _adaptive,
    YangPrenticeResult: _yang_prentice,
    CutpointResult: _cutpoint,
    ScanResult: _scan,
    KaplanMeierResult: _kaplan_meier,
    SurvivalTable: _kaplan_meier,
    PilotResult: plans.pilot,
    SampleSizeResult: plans.power,
    PowerResult: plans.power,
    DetectableResult: plans.power,
    PowerTraceResult: plans.trace,
    SimulationResult: plans.simulation,
}
