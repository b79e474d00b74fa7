"""Figures as files, made without pyplot and so without touching the user's own."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any

from .._errors import InputError, SaddlerankWarning
from .._inference.adaptive import YangPrenticeResult
from .._inference.cutpoint import CutpointResult
from .._inference.kaplan_meier import KaplanMeierResult
from .._inference.scan import ScanResult
from .._messages import coded
from .._reports.page import Image
from .._reports.result import Result

# It is given the module saddlerank.plot and what to pass as ``ax``, and returns axes.
Draw = Callable[[ModuleType, Any], Any]

CURVES_CAPTION = "Kaplan-Meier estimates. Vertical marks are censored times."


def render(draw: Draw, kind: str, for_browser: bool = False) -> bytes:
    """A browser sets the text itself, in fonts that matplotlib may lack."""
    from .. import plot  # noqa: I001 - Its error says how to install matplotlib.
    from ..plot._style import Sheet
    from matplotlib import rc_context

    image = io.BytesIO()
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none"} if for_browser else {}):
        warnings.simplefilter("ignore", SaddlerankWarning)  # The analysis has given them.
        warnings.simplefilter("ignore" if for_browser else "always", plot.FontWarning)
        if for_browser:
            warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw(plot, Sheet(layout="constrained")).figure.savefig(image, format=kind, dpi=200)
    return image.getvalue()


def image_or_excuse(draw: Draw, caption: str = "") -> Image | str:
    """For a page, which does without a figure that cannot be drawn."""
    from importlib.util import find_spec

    reason = 'figures need matplotlib: run pip install ".[plot]" in the saddlerank source folder'
    if find_spec("matplotlib"):
        try:
            return Image(render(draw, "svg", for_browser=True), caption)
        except InputError as error:
            # Other arguments shape the figure, and are the user's to mend.
            if error.argument not in ("time", "group", "dose", "result", "fit"):
                raise
            reason = f"the {error.argument} has {error.value}, and {error.requirement}"
    return coded("no-figure", f"The report has no figure: {reason}.")


def own_image(result: Result) -> Image | str | None:
    """None for a result whose figure would need the data."""
    if isinstance(result, KaplanMeierResult):
        return image_or_excuse(
            lambda plot, ax: plot._survival.estimated_curves(result, ax), CURVES_CAPTION
        )
    if isinstance(result, CutpointResult):
        return image_or_excuse(lambda plot, ax: plot.cutpoint(result, ax=ax))
    if isinstance(result, YangPrenticeResult):
        return image_or_excuse(lambda plot, ax: plot.yang_prentice(result, ax=ax))
    if isinstance(result, ScanResult):
        return image_or_excuse(lambda plot, ax: plot.scan(result, ax=ax))
    return None
