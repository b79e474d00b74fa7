"""Log-rank p-values and intervals that stay right in small, unbalanced and censored samples."""

import typing as _typing

from . import _core, _docstrings, _pickles, datasets
from ._errors import (
    ApproximationWarning,
    BoundaryFitWarning,
    BudgetError,
    ConvergenceError,
    InputError,
    ModelFitWarning,
    NoInformationWarning,
    SaddlerankError,
    SaddlerankWarning,
    UnequalFollowUpWarning,
)
from ._files import FileError, FileWarning, MarkerFile, Selection, Table, read, read_markers
from ._inference.adaptive import (
    AdaptiveResult,
    YangPrenticeResult,
    adaptive,
    maxcombo,
    yang_prentice,
)
from ._inference.adjusted import AdjustedTestResult
from ._inference.critical_values import critical_values
from ._inference.cutpoint import CutpointResult, cutpoint
from ._inference.hazard_ratio import Coefficient, HazardRatioResult, hazard_ratio
from ._inference.intervals import (
    CurveResult,
    Effect,
    IntervalResult,
    confidence_interval,
    pvalue_curve,
)
from ._inference.kaplan_meier import KaplanMeierResult, SurvivalTable, kaplan_meier
from ._inference.many_intervals import ManyIntervalsResult, confidence_intervals
from ._inference.pairwise import PairwiseResult, pairwise
from ._inference.scan import ScanResult, scan
from ._inference.scores import linear_test, scores
from ._inference.test_results import TestResult
from ._inference.tests import logrank, symmetry, trend
from ._inputs.doubts import InputWarning
from ._messages import Message
from ._options.methods import (
    ArtificialCensoring,
    Auto,
    Edgeworth,
    Exact,
    FollowUp,
    FollowUpSaddlepoint,
    MonteCarlo,
    Normal,
    Permutation,
    RiskSet,
    Saddlepoint,
)
from ._options.weights import (
    FlemingHarrington,
    GauglerKimLiao,
    ModestlyWeighted,
    RiskTable,
    Self,
    TaroneWare,
)
from ._planning import (
    PilotResult,
    PowerTraceResult,
    SampleSizeResult,
    SimulationResult,
    Trial,
    detectable_hazard_ratio,
    optimal_allocation,
    pilot,
    power,
    power_trace,
    sample_size,
    score_power,
    simulate,
)
from ._writeup.methods import methods_text
from ._writeup.page import report

__version__ = _core.version()

__all__ = [
    "AdaptiveResult",
    "AdjustedTestResult",
    "ApproximationWarning",
    "ArtificialCensoring",
    "Auto",
    "BoundaryFitWarning",
    "BudgetError",
    "Coefficient",
    "ConvergenceError",
    "CurveResult",
    "CutpointResult",
    "Edgeworth",
    "Effect",
    "Exact",
    "FileError",
    "FileWarning",
    "FlemingHarrington",
    "FollowUp",
    "FollowUpSaddlepoint",
    "GauglerKimLiao",
    "HazardRatioResult",
    "InputError",
    "InputWarning",
    "IntervalResult",
    "KaplanMeierResult",
    "ManyIntervalsResult",
    "MarkerFile",
    "Message",
    "ModelFitWarning",
    "ModestlyWeighted",
    "MonteCarlo",
    "NoInformationWarning",
    "Normal",
    "PairwiseResult",
    "Permutation",
    "PilotResult",
    "PowerTraceResult",
    "RiskSet",
    "RiskTable",
    "Saddlepoint",
    "SaddlerankError",
    "SaddlerankWarning",
    "SampleSizeResult",
    "ScanResult",
    "Selection",
    "Self",
    "SimulationResult",
    "SurvivalTable",
    "Table",
    "TaroneWare",
    "TestResult",
    "Trial",
    "UnequalFollowUpWarning",
    "YangPrenticeResult",
    "adaptive",
    "confidence_interval",
    "confidence_intervals",
    "critical_values",
    "cutpoint",
    "datasets",
    "detectable_hazard_ratio",
    "hazard_ratio",
    "kaplan_meier",
    "linear_test",
    "logrank",
    "maxcombo",
    "methods_text",
    "optimal_allocation",
    "pairwise",
    "pilot",
    "power",
    "power_trace",
    "pvalue_curve",
    "read",
    "read_markers",
    "report",
    "sample_size",
    "scan",
    "score_power",
    "scores",
    "simulate",
    "symmetry",
    "trend",
    "yang_prentice",
]

_docstrings.complete(map(globals().get, __all__))
_pickles.publish(__all__)

if _typing.TYPE_CHECKING:
    from . import plot as plot
else:

    def __getattr__(name: str) -> object:
        # Plots need matplotlib, so they are imported only when used.
        if name == "plot":
            from importlib import import_module

            return import_module(".plot", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
