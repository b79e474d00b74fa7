"""Published data sets. In each, ``event`` is 1 for a failure and 0 for a censored time."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import not_among

__all__ = ["describe", "load", "names"]

_CREDITS = {
    "breast": "Breast cancer by immunoperoxidase status, months. Sedmak et al. (1989); "
    "copy from the R package KMsurv.",
    "gastric": "Gastric cancer, chemotherapy alone or combined with radiation, days. "
    "Stablein, Carter and Novak (1981); copy from the R package coin.",
    "graft": "Renal graft survival by number of antigen mismatches, months. "
    "Henderson and Milner (1991); the part given by Abd-Elfattah and Butler.",
    "insulation": "Failure of electrical insulation by temperature, hours. "
    "Schmee and Hahn (1979); the part given by Abd-Elfattah and Butler.",
    "kidney": "Infection by placement of a dialysis catheter, months. Nahman et al. (1992); "
    "copy from the R package KMsurv.",
    "ovarian": "Ovarian cancer by chemotherapy, days. Edmunson et al. (1979); "
    "copy from the R package survival.",
}


def names() -> tuple[str, ...]:
    """The names that :func:`load` accepts.

    Returns
    -------
    tuple of str
        In alphabetical order.

    Examples
    --------
    >>> import saddlerank as sr
    >>> sr.datasets.names()
    ('breast', 'gastric', 'graft', 'insulation', 'kidney', 'ovarian')
    """
    return tuple(_CREDITS)


def describe(name: str) -> str:
    """What a data set holds, and whom to credit.

    Parameters
    ----------
    name
        One of :func:`names`.

    Returns
    -------
    str
        The study, the unit of time and the source.

    Examples
    --------
    >>> import saddlerank as sr
    >>> sr.datasets.describe("ovarian").partition(".")[0]
    'Ovarian cancer by chemotherapy, days'
    """
    if name not in _CREDITS:
        raise not_among("name", name, _CREDITS)
    return _CREDITS[name]


def load(name: str) -> dict[str, NDArray[Any]]:
    """The columns of a data set.

    Parameters
    ----------
    name
        One of :func:`names`.

    Returns
    -------
    dict of numpy.ndarray
        ``time``, ``event``, and ``group`` or ``dose``; ``"insulation"`` also has ``celsius``. Pass
        it as ``data``, or with ``**`` if it has only those three.

    Examples
    --------
    >>> import saddlerank as sr
    >>> ovarian = sr.datasets.load("ovarian")
    >>> list(ovarian), len(ovarian["time"])
    (['time', 'event', 'group'], 26)
    """
    from importlib.resources import files

    describe(name)
    lines = files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8").splitlines()
    table = np.genfromtxt(lines, delimiter=",", names=True, dtype=None, encoding="utf-8")
    columns = {column: table[column].copy() for column in table.dtype.names or ()}
    columns["time"] = columns["time"].astype(float)
    return columns
