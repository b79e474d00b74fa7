"""Users' labels in a figure: short but distinct, and in a font that has their characters."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.text import Text

from .._errors import SaddlerankWarning, printable
from ._style import short

# From version 3.11, matplotlib has this font of boxes, and draws them silently if asked by name.
_BOXES = "Last Resort High-Efficiency"


class FontWarning(SaddlerankWarning):
    """No installed font has some of the characters in a figure's labels."""

    code = "missing-font"


def short_and_distinct(labels: Sequence[Any], most: int = 28) -> list[str]:
    """Labels that would be shortened alike show where they differ, or failing that a number."""
    texts = [printable(str(label)) for label in labels]
    plain = [short(text, most) for text in texts]
    names = []
    for text, name in zip(texts, plain, strict=True):
        alike = [other for other, theirs in zip(texts, plain, strict=True) if theirs == name]
        if len(alike) > 1 and len(text) > most:
            lead = most // 4
            same = next((i for i in range(len(text)) if len({t[i : i + 1] for t in alike}) > 1), 0)
            start = max(same - lead, lead)
            end = start + most - lead - 2
            name = f"{text[:lead]}{'…' * (start > lead)}{text[start:end]}{'…' * (end < len(text))}"
        names.append(name)
    seen = [name.strip() for name in names]
    return [f"{n} ({i})" if seen.count(n.strip()) > 1 else n for i, n in enumerate(names, 1)]


def fit_fonts(ax: Axes) -> None:
    """Gives text the installed fonts that it needs, and warns once if there are none."""
    lacking: set[str] = set()
    for text in (text for text in ax.findobj(Text) if not text.get_text().isascii()):
        own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        needed = frozenset(c for c in text.get_text() if c != "\n" and not _has(own, c))
        if not needed:
            continue
        families, missing = _fonts_for(needed)
        if missing and _BOXES in font_manager.get_font_names():
            families += (_BOXES,)
        elif missing and rcParams["svg.fonttype"] != "none":  # Then the viewer has its own fonts.
            text.set_text(text.get_text().translate({ord(c): f"<{ord(c):X}>" for c in missing}))
        text.set_fontfamily([*text.get_fontfamily(), *families])
        lacking |= missing
    if lacking:
        warnings.warn(
            f"No installed font has the characters {short(''.join(sorted(lacking)), 12)}, so the "
            "figure cannot show them. Install one that does, such as a Noto font for their script.",
            FontWarning,
            stacklevel=3,
        )


def _has(font: Any, character: str) -> bool:
    return bool(font.get_char_index(ord(character)))


@lru_cache(maxsize=256)
def _fonts_for(characters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """The families to fall back on, and the characters that none has."""
    families: tuple[str, ...] = ()
    for entry in _upright_fonts():
        with suppress(OSError, RuntimeError):  # It has gone, or cannot be scaled.
            font = font_manager.get_font(entry.fname)
            if found := {c for c in characters if _has(font, c)}:
                families, characters = (*families, entry.name), characters - found
        if not characters:
            break
    return families, characters


def _upright_fonts() -> Iterator[Any]:
    manager = font_manager.fontManager
    # matplotlib lists the fonts once, and never sees one that is installed later.
    for path in set(font_manager.findSystemFonts()) - {entry.fname for entry in manager.ttflist}:
        with suppress(OSError, RuntimeError):
            manager.addfont(path)
    for entry in sorted(
        manager.ttflist, key=lambda e: (e.weight != 400, "Sans" not in e.name, e.name)
    ):
        if entry.style == "normal" and "Last" not in entry.name:
            yield entry
