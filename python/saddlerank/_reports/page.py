"""Reports as one HTML page that needs no other file."""

from __future__ import annotations

import base64
import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from .._core import version
from .report import Report, escape

# The policy forbids scripts and requests, as a second guard behind the escaping of users' text.
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
  max-width: 54rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6em; line-height: 1.25; margin-bottom: 0.2em }
h2 { font-size: 1.15em; margin: 1.8em 0 0.6em; break-after: avoid }
header p, footer { color: #555; margin-top: 0 }
footer { margin-top: 2.5em; font-size: 0.9em }
section > div { overflow-x: auto }
table { font-variant-numeric: tabular-nums }
tr { break-inside: avoid; vertical-align: top }
th { font-weight: 600 }
tbody th { white-space: nowrap }
thead { border-bottom: 1px solid #888 }
thead + tbody tr:nth-child(even) { background: #f4f6f8 }
img { max-width: 100%; height: auto }
blockquote { margin: 0; padding: 0.8em 1em; background: #f4f6f8; user-select: all }
</style>
"""


class Image(NamedTuple):
    svg: bytes
    caption: str = ""


@dataclasses.dataclass(frozen=True)
class Page:
    """Every string is plain text."""

    results: Sequence[Report]
    source: str
    warnings: Sequence[str]
    methods: str
    images: Sequence[Image] = ()
    appendices: Sequence[Report] = ()

    def html(self) -> str:
        alone = len(self.results) == 1
        title = escape(self.results[0].title if alone else "Survival analysis")
        source = escape(self.source)
        parts = [
            f"{_HEAD}<title>{title}{f': {source}' * bool(source)}</title>\n</head>\n<body>",
            f"<header><h1>{title}</h1><p>{source}</p></header>",
            *(_section("Result" if alone else each.title, _tables(each)) for each in self.results),
            _section(
                "Warnings",
                Report("", warnings=self.warnings).html() if self.warnings else "<p>None.</p>",
            ),
            *(_section("Figure", _image(image)) for image in self.images),
            _section("Methods", f"<blockquote>{escape(self.methods)}</blockquote>"),
            *(_section(report.title, _tables(report)) for report in self.appendices),
            f"<footer>Made by saddlerank {version()}.</footer>\n</body>\n</html>\n",
        ]
        return "\n".join(parts)


def _image(image: Image) -> str:
    """As an image, nothing in the figure can act on the page."""
    data, caption = base64.b64encode(image.svg).decode(), escape(image.caption)
    tag = f'<img alt="{caption or "Figure"}" src="data:image/svg+xml;base64,{data}">'
    return tag + f"<p>{caption}</p>" * bool(caption)


def _tables(report: Report) -> str:
    return dataclasses.replace(report, title="", warnings=()).html()


def _section(heading: str, body: str) -> str:
    return f"<section><h2>{escape(heading)}</h2>{body}</section>"
