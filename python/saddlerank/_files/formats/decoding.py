"""Turns bytes into chunks of whole lines of text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator

from ..._errors import InputError, show
from ..._messages import advise
from .source import Source

# The longer marks come first, as that of UTF-16 begins that of UTF-32.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gbk", "cp932", "cp949", "cp950"]
# Small enough for the cells of a chunk to stay in the processor's cache.
_CHUNK = 1 << 17


def choose_encoding(source: Source, stated: str | None) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    head = source.head(4096)
    if stated is not None:
        try:
            b"\0\0\0\0".decode(stated)
        except (LookupError, TypeError, ValueError):
            raise InputError("encoding", show(stated), "must name a text encoding") from None
        return stated, False
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, False
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) / 4 > 4 * head[low::2].count(0):
            return encoding, False
    if len(re.findall(rb"[\x01-\x06\x0e-\x19]", head)) > 2 or head.startswith(b"\0"):
        raise source.origin.error("is neither text nor any other format that can be read")
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for piece in source.pieces():
            decoder.decode(piece)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return _guess_code_page(source)
    return "utf-8", False


def _guess_code_page(source: Source) -> tuple[str, bool]:
    from charset_normalizer import from_bytes

    words: dict[bytes, None] = {}
    for piece in source.pieces():
        if not piece.isascii() and len(words) < 1000:
            found = dict.fromkeys(re.findall(rb"[@-\xff]{1,200}", piece))
            words |= {word: None for word in found if not word.isascii()}
    sample = b" ".join(list(words)[:1000])
    # Western text has accents here and there, which is too little for statistics to go on.
    western = not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample)
    valid = sum(word.decode("utf-8", "ignore").encode() == word for word in words)
    if valid and (western or 2 * valid >= len(words)):
        return "utf-8", False  # UTF-8 with stray bytes: decoding will name the line.
    best = None if western else from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None and not western:
        return "utf-8", False
    return ("cp1252" if best is None else best.encoding), True


def count_lines(source: Source) -> int:
    """At least the number of lines. Refuses too many, before any is parsed."""
    lines = 1
    for piece in source.pieces():
        lines += max(piece.count(b"\n"), piece.count(b"\r") if b"\r" in piece else 0)
        source.limits.check_shape(source.origin, lines - 1)
    return lines


def text_chunks(source: Source, encoding: str) -> Iterator[str]:
    """Each chunk ends with a line feed, and holds no other line end and no NUL."""
    partial: list[str] = []
    length = 0
    for text in _decoded(source, encoding):
        # Fixed-width exports pad with NUL, and old programs end a file with Ctrl-Z.
        text = text.replace("\0", " ").replace("\x1a", " ").replace("\ufeff", "")
        whole, end, rest = text.rpartition("\n")
        if end:
            yield "".join([*partial, whole, end])
            partial, length = [], 0
        partial.append(rest)
        if (length := length + len(rest)) > source.limits.line_length:
            limit = source.limits.line_length
            raise source.origin.error(f"has a line longer than the limit of {limit:,} characters")
    if length:
        yield "".join([*partial, "\n"])


def _decoded(source: Source, encoding: str) -> Iterator[str]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), True)
    try:
        yield from map(decoder.decode, source.pieces(_CHUNK))
        yield decoder.decode(b"", final=True)
    except UnicodeError:
        raise source.origin.error(
            f"is not valid {encoding}; save the file as UTF-8"
            + advise(", or name its encoding, as in ", encoding="cp1252"),
            _first_bad_line(source, encoding),
        ) from None


def _first_bad_line(source: Source, encoding: str) -> int | None:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), True)
    line = 1
    try:
        for piece in source.pieces():
            good, bad, _ = decoder.decode(piece).partition("\ufffd")
            line += good.count("\n")
            if bad:
                break
    except UnicodeError:  # UTF-16 without its mark fails as a whole.
        return None
    return line
