"""The layout of a printed result, as text and as HTML."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Report:
    """Every string is plain text; the renderers escape it."""

    title: str
    facts: Sequence[tuple[str, str]] = ()
    table: Sequence[Sequence[str]] = ()  # The first row is the header.
    warnings: Sequence[str] = ()

    def text(self) -> str:
        import textwrap

        lines = [printable(self.title)]
        if self.table:
            rows = [[printable(cell) for cell in row] for row in self.table]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines.append("")
            for first, *rest in rows:
                cells = [first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]
                lines.append("  " + "  ".join(cells).rstrip())
        if self.facts:
            width = max(len(name) for name, _ in self.facts)
            lines.append("")
            lines += [f"  {name:<{width}}  {printable(value)}" for name, value in self.facts]
        for warning in self.warnings:
            lines += ["", textwrap.fill(f"Warning: {printable(warning)}", 88)]
        return "\n".join(lines)

    def html(self) -> str:
        from html import escape

        def row(tag: str, cells: Sequence[str], style: str = "") -> str:
            return "<tr>" + "".join(f"<{tag}{style}>{escape(c)}</{tag}>" for c in cells) + "</tr>"

        parts = [f"<p><strong>{escape(self.title)}</strong></p>"]
        if self.table:
            body = "".join(row("td", cells) for cells in self.table[1:])
            parts.append(f"<table>{row('th', self.table[0])}{body}</table>")
        if self.facts:
            body = "".join(row("td", fact, ' style="text-align:left"') for fact in self.facts)
            parts.append(f"<table>{body}</table>")
        parts += [f"<p><em>Warning:</em> {escape(warning)}</p>" for warning in self.warnings]
        # The classes stop notebooks from typesetting a label that holds dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def printable(text: str) -> str:
    """Spells out control characters, so that a label cannot act on a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def format_number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def format_p(pvalue: float, log_pvalue: float | None = None) -> str:
    """Never 0, and with enough digits to show on which side of a usual level it lies."""
    if pvalue < 1e-300:
        if log_pvalue is None:
            return "< 1e-300"
        exponent, fraction = divmod(round(log_pvalue / math.log(10), 3), 1)
        return f"{10**fraction:.2f}e{exponent:.0f}"
    for digits in range(4, 13):
        text = f"{pvalue:.{digits}g}"
        if float(text) not in (0.1, 0.05, 0.025, 0.01, 0.005, 0.001):
            break
    return text
