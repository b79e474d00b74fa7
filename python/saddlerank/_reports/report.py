"""The layout of a printed result, as text and as HTML."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._errors import printable


@dataclass(frozen=True)
class Report:
    """Every string is plain text; the renderers escape it."""

    title: str
    facts: Sequence[tuple[str, str]] = ()
    table: Sequence[Sequence[str]] = ()  # The first row is the header.
    warnings: Sequence[str] = ()
    groups: Sequence[Sequence[str]] = ()  # A table that goes before the other.

    def text(self) -> str:
        import textwrap

        blocks = [printable(self.title)]
        blocks += [_text_table(table) for table in (self.groups, self.table) if table]
        if self.facts:
            facts = [(printable(name), printable(value)) for name, value in self.facts]
            width = max(text_width(name) for name, _ in facts)
            blocks.append("\n".join(f"  {n}{' ' * (width - text_width(n))}  {v}" for n, v in facts))
        blocks += [
            textwrap.fill(f"Warning: {printable(warning)}", 80, break_on_hyphens=False)
            for warning in self.warnings
        ]
        return "\n\n".join(blocks)

    def html(self) -> str:
        parts = [f"<p><strong>{escape(self.title)}</strong></p>"] * bool(self.title)
        parts += [_html_table(table) for table in (self.groups, self.table) if table]
        if self.facts:
            rows = (f"<tr>{_cell('th', n)}{_cell('td', v)}</tr>" for n, v in self.facts)
            parts.append(f"<table {_TABLE_STYLE}>{''.join(rows)}</table>")
        parts += [
            f"<p {_WARNING_STYLE}><strong>Warning:</strong> {escape(warning)}</p>"
            for warning in self.warnings
        ]
        # The classes stop notebooks from typesetting a label that holds dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


# No colour of text or background is set, so that dark themes work.
_TABLE_STYLE = 'style="margin:0 0 1em;border-collapse:collapse"'
_WARNING_STYLE = 'style="border-left:3px solid #e69f00;padding-left:0.6em;max-width:45em"'


def _text_table(table: Sequence[Sequence[str]]) -> str:
    rows = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(text_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - text_width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [row[0] + gaps[0], *map(str.__add__, gaps[1:], row[1:])]
        lines.append("  " + "  ".join(cells).rstrip())
    return "\n".join(lines)


def text_width(text: str) -> int:
    """The columns that text takes on a terminal: two for an ideograph, none for an accent."""
    from unicodedata import combining, east_asian_width

    return sum(1 + (east_asian_width(c) in "WF") for c in text if not combining(c))


def _html_table(table: Sequence[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        rest = "".join(_cell(tag, cell, "right") for cell in cells[1:])
        return f"<tr>{_cell(tag, cells[0])}{rest}</tr>"

    head, body = row("th", table[0]), "".join(row("td", cells) for cells in table[1:])
    return f"<table {_TABLE_STYLE}><thead>{head}</thead><tbody>{body}</tbody></table>"


def _cell(tag: str, text: str, align: str = "left") -> str:
    return f'<{tag} style="text-align:{align};padding:0.2em 0.6em">{escape(text)}</{tag}>'


def escape(text: str) -> str:
    import html

    return html.escape(printable(text))


def format_number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{value + 0.0:.{digits}g}"  # -0.0 + 0.0 is 0.0


def format_p(pvalue: float, log_pvalue: float | None = None) -> str:
    """Never 0, and with enough digits to show on which side of a usual level it lies."""
    if pvalue < 1e-300:
        if log_pvalue is None or math.isinf(log_pvalue):
            return "< 1e-300"
        exponent, fraction = divmod(log_pvalue / math.log(10), 1)
        mantissa, carry = f"{10**fraction:.2e}".split("e")
        return f"{mantissa}e{exponent + int(carry):.0f}"
    for digits in range(4, 13):
        text = f"{pvalue:.{digits}g}"
        if float(text) not in (0.1, 0.05, 0.025, 0.01, 0.005, 0.001):
            break
    return text
