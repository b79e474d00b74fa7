"""Log-rank p-values and intervals that stay right in small, unbalanced and censored samples."""

from . import _core, datasets
from ._adaptive import *  # noqa: F403
from ._errors import (
    ApproximationWarning,
    BoundaryFitWarning,
    BudgetError,
    ConvergenceError,
    InputError,
    NoInformationWarning,
    SaddlerankError,
    SaddlerankWarning,
    UnequalFollowUpWarning,
)
from ._files import *  # noqa: F403
from ._hazard_ratio import *  # noqa: F403
from ._intervals import CurveResult, Effect, IntervalResult, confidence_interval, pvalue_curve
from ._methods import (
    ArtificialCensoring,
    Auto,
    Edgeworth,
    Exact,
    FollowUp,
    MonteCarlo,
    Normal,
    RiskSet,
    Saddlepoint,
)
from ._planning import *  # noqa: F403
from ._scan import ScanResult, scan
from ._test_results import PairwiseResult, TestResult
from ._tests import linear_test, logrank, pairwise, scores, symmetry, trend
from ._weights import (
    FlemingHarrington,
    GauglerKimLiao,
    ModestlyWeighted,
    RiskTable,
    Self,
    TaroneWare,
)

__version__ = _core.version()

__all__ = [
    "ApproximationWarning",
    "ArtificialCensoring",
    "Auto",
    "BoundaryFitWarning",
    "BudgetError",
    "ConvergenceError",
    "CurveResult",
    "Edgeworth",
    "Effect",
    "Exact",
    "FlemingHarrington",
    "FollowUp",
    "GauglerKimLiao",
    "InputError",
    "IntervalResult",
    "ModestlyWeighted",
    "MonteCarlo",
    "NoInformationWarning",
    "Normal",
    "PairwiseResult",
    "RiskSet",
    "RiskTable",
    "Saddlepoint",
    "SaddlerankError",
    "SaddlerankWarning",
    "ScanResult",
    "Self",
    "TaroneWare",
    "TestResult",
    "UnequalFollowUpWarning",
    "confidence_interval",
    "datasets",
    "linear_test",
    "logrank",
    "pairwise",
    "pvalue_curve",
    "scan",
    "scores",
    "symmetry",
    "trend",
]


def __getattr__(name: str) -> object:
    # Plots need matplotlib, so they are imported only when used.
    if name == "plot":
        from importlib import import_module

        return import_module(".plot", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
