"""Seeded random cases for every public analysis, each held to a reference outside the package.

``run(check, seed, number)`` always draws the same case. A new check is a function under ``@check``
in one of the modules imported here.
"""

from . import (  # noqa: F401
    adjusted,
    against_r,
    counted,
    estimates,
    intervals,
    nonproportional,
    planning,
    restated,
    scans,
    shuffled,
)
from .registry import CHECKS, Outcome, run

__all__ = ["CHECKS", "Outcome", "run"]
