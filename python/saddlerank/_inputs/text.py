"""What a piece of text means, by the same rules in a file's cell and in a Python column."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

_USUAL_MISSING = frozenset(
    ("", ".", "NA", "na", "N/A", "n/a", "N.A.", "n.a.", "#N/A", "<NA>", "NaN", "nan", "NULL", "'--")
)
_REGISTRY_MISSING = re.compile(
    r"\[(?:not (?:available|applicable|evaluated)|pending|discrepancy|completed|null|unknown)]",
    re.IGNORECASE,
)
# These can be labels, as in "p53 null" or a marker that is "-", but they cannot be numbers.
_NO_NUMBER = re.compile(
    r"'?-+|[\u2013\u2014?]|null|none|#?n/?a|n\.[ad]\.?|<na>|na[nt]|missing|\.[a-z_]|unk(?:nown)?|"
    r"not[ _](?:reported|recorded|known|available|applicable|evaluated|allowed to collect)",
    re.IGNORECASE,
)

# Only full-width forms are narrowed: NFKC would also turn ten squared into 102.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_INVISIBLE = dict.fromkeys((0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF))
_LONGEST_NUMBER = 1000
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<gap>[{other} '\u2019])\d{{3}}(?:(?P=gap)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?|[-+]?inf(?:inity)?",
        re.ASCII | re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}


def tidy(cell: str) -> str:
    """Without stray or invisible spaces, and with accents stored in one way."""
    if "\x1b" in cell:  # A terminal's colours.
        cell = re.sub(r"\x1b\[[\d;]*m", "", cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return " ".join(cell.split())


def narrow(cell: str) -> str:
    return tidy(cell if cell.isascii() else cell.translate(_NARROW))


def fold(cell: str) -> str:
    """What two spellings of one word have in common."""
    return narrow(cell).casefold().removesuffix(".")


def number(cell: str, mark: str) -> float | None:
    """The value with this decimal mark, or None. Thousands must be grouped properly."""
    if len(cell) > _LONGEST_NUMBER or (match := _NUMBER[mark].fullmatch(narrow(cell))) is None:
        return None
    digits = match[0].replace(match["gap"], "") if match["gap"] else match[0]
    return float(digits.replace(mark, "."))


def means_missing(cell: str, numeric: bool = False) -> bool:
    """``cell`` is tidy. More codes count where it would have to be a number."""
    if cell in _USUAL_MISSING or _REGISTRY_MISSING.fullmatch(cell):
        return True
    return numeric and _NO_NUMBER.fullmatch(cell) is not None


def is_genotype(text: str) -> bool:
    """AA, Aa and aa differ in case alone, and mean to."""
    return re.fullmatch(r"(?:([a-z])/?\1){1,9}", text.lower()) is not None


def matching(wanted: str, cells: Sequence[str], labels: Sequence[str], mark: str) -> list[bool]:
    """Which values the user means, by code or label. Case counts only in genotypes."""
    wanted, value = tidy(wanted), number(wanted, ".")
    pairs = list(zip(cells, labels, strict=True))
    exact = [
        wanted in pair or (value is not None and number(pair[0], mark) == value) for pair in pairs
    ]
    if any(exact) and is_genotype(wanted):
        return exact
    return [
        same or fold(wanted) in map(fold, pair) for same, pair in zip(exact, pairs, strict=True)
    ]
