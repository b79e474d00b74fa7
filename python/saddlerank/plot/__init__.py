"""Figures, drawn with matplotlib. Each function takes ``ax``, or makes one, and returns it."""

try:
    import matplotlib  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "matplotlib":
        raise
    raise ModuleNotFoundError(
        'plots need matplotlib: run pip install ".[plot]" in the saddlerank source folder',
        name="matplotlib",
    ) from None

from .. import _docstrings
from ._cutpoint import cutpoint
from ._distribution import null_distribution
from ._hazard_ratio import yang_prentice
from ._interval import pvalue_curve
from ._labels import FontWarning
from ._power import power
from ._scan import manhattan, scan
from ._survival import kaplan_meier

__all__ = [
    "FontWarning",
    "cutpoint",
    "kaplan_meier",
    "manhattan",
    "null_distribution",
    "power",
    "pvalue_curve",
    "scan",
    "yang_prentice",
]

_docstrings.complete(map(globals().get, __all__))
