"""Text that carries its code, and the options that it names, for each front end to spell."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

# Options that go together. A value of ... is the user's to choose, and None is not spoken of.
Setting: TypeAlias = Mapping[str, Any]
# Words, the settings to choose from, and more words. Without a setting, none of it is said.
_Clause: TypeAlias = tuple[str, tuple[Setting, ...], str]
_Part: TypeAlias = str | _Clause

_BLANKS = {
    "dose_order": "LEVELS",
    "encoding": "NAME",
    "event_value": "VALUE",
    "sample_map": "FILE",
    "sample_type": "CODE",
    "variant_classes": "NAME",
    "where": "CONDITION",
}


class Message(str):
    """The text of a warning or an error: a ``str`` that a program need not read.

    Attributes
    ----------
    code
        A short name for what happened, which stays when the wording changes.
    advice
        The options that the text names, as pairs such as ``("method", "follow-up")`` or
        ``("check_follow_up", False)``. The value is None where the text gives none.
    """

    code: str = ""
    advice: tuple[tuple[str, Any], ...] = ()
    _parts: tuple[_Part, ...]

    # Joining with + keeps the code and the options. Formatting loses them.
    def __add__(self, other: str) -> Message:
        return _joined(self, other)

    def __radd__(self, other: str) -> Message:
        return _joined(other, self)


def _made(text: str, code: str, parts: tuple[_Part, ...]) -> Message:
    message = Message(text)
    message.code, message._parts = code, parts
    settings = (each for part in parts if not isinstance(part, str) for each in part[1])
    message.advice = tuple(
        (name, None if value is ... else value) for each in settings for name, value in each.items()
    )
    return message


def _parts(text: str) -> tuple[_Part, ...]:
    return getattr(text, "_parts", (str(text),))


def _joined(first: str, second: str) -> Message:
    code = getattr(first, "code", "") or getattr(second, "code", "")
    return _made(str.__add__(first, second), code, _parts(first) + _parts(second))


def coded(code: str, text: str) -> Message:
    return _made(text, code, _parts(text))


def either(lead: str, settings: Iterable[Setting], tail: str = "") -> Message:
    parts = ((lead, tuple(settings), tail),)
    return _made(_spelt(parts, _in_python), "", parts)


def advise(lead: str, tail: str = "", /, **setting: Any) -> Message:
    """As in ``advise("; add ", nan_policy="omit")``."""
    return either(lead, [setting], tail)


def from_core(
    text: str, code: str, reason: str, advice: Iterable[tuple[str, str]], lead: str, tail: str = ""
) -> Message:
    settings = tuple({name: _value(value)} for name, value in advice)
    return _made(text, code, (reason, (lead, settings, tail)))


def _value(text: str) -> Any:
    if text.replace(".", "", 1).isdigit():
        return float(text) if "." in text else int(text)
    return {"true": True, "false": False, "": None}.get(text, text)


def blank(option: str) -> str:
    """What stands for a value that is the user's to choose."""
    return _BLANKS.get(option, "COLUMN")


def _in_python(setting: Setting) -> str:
    return ", ".join(
        name if value is None else f"{name}={blank(name) if value is ... else repr(value)}"
        for name, value in setting.items()
    )


def spelt(text: str, spell: Callable[[Setting], str | None]) -> str:
    """In another front end's words. ``spell`` gives None for a setting that it cannot offer."""
    return _spelt(_parts(text), spell)


def _spelt(parts: Iterable[_Part], spell: Callable[[Setting], str | None]) -> str:
    said = []
    for part in parts:
        if isinstance(part, str):
            said.append(part)
        elif offered := list(filter(None, map(spell, part[1]))):
            listed = ", ".join(offered[:-1]) + " or " * (len(offered) > 1) + offered[-1]
            said += [part[0], listed, part[2]]
    return "".join(said)


def renamed(text: Message, old: str, new: str) -> Message:
    """For a caller at which the option has another name."""

    def rename(setting: Setting) -> Setting:
        return {new if name == old else name: value for name, value in setting.items()}

    parts = tuple(
        part if isinstance(part, str) else (part[0], tuple(map(rename, part[1])), part[2])
        for part in _parts(text)
    )
    return _made(_spelt(parts, _in_python), text.code, parts)
