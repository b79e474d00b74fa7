"""What all results share."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, ClassVar, TypeVar

import numpy as np

from .. import _core
from .._messages import Message
from .report import Report

R = TypeVar("R", bound="Result")


class Result:
    """Subclasses are ``@dataclass(frozen=True, repr=False)`` and define ``_report``."""

    # Settings that no field shows but the methods text needs. Older stored results have none.
    _asked: ClassVar[tuple[tuple[str, Any], ...]] = ()
    # The release that computed it. Those before 0.2.0 did not store it.
    _release: ClassVar[str | None] = _core.version()

    def _report(self) -> Report:
        raise NotImplementedError

    def _setting(self, name: str, default: Any = None) -> Any:
        return dict(self._asked).get(name, default)

    def _analyses(self) -> tuple[Result, ...]:
        """Those that the methods text describes, if this shows several."""
        return (self,)

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for strict JSON.

        Returns
        -------
        dict
            Of lists, numbers and text. Infinities become "Infinity" or "-Infinity", and NaN None.

        Examples
        --------
        >>> import saddlerank as sr
        >>> sr.logrank([1, 2, 3, 4], [1, 1, 1, 0], list("abab")).to_dict()["observed"]
        [2, 1]
        """
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: _plain(getattr(self, field.name)) for field in fields}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_release": self._release}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Arrays come out of a pickle writeable."""
        for name, value in ({"_release": None} | fields).items():
            self.__dict__[name] = read_only(value) if isinstance(value, np.ndarray) else value

    @classmethod
    def _of(cls: type[R], **fields: Any) -> R:
        """Like the constructor, which for a frozen class takes longer than a small test."""
        result = object.__new__(cls)
        object.__setattr__(result, "__dict__", fields)
        return result

    def _with(self: R, **fields: Any) -> R:
        """Like ``dataclasses.replace``, which would lose ``_asked``."""
        return self._of(**vars(self) | fields)


def read_only(array: Any) -> Any:
    array.flags.writeable = False
    return array


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if value is None or (isinstance(value, str | int | float) and not isinstance(value, Message)):
        return value
    if isinstance(value, Result):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value)
