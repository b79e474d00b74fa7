"""Tests for hazards that are not proportional."""

from .functions import adaptive, maxcombo, yang_prentice
from .results import AdaptiveResult, YangPrenticeResult

__all__ = ["AdaptiveResult", "YangPrenticeResult", "adaptive", "maxcombo", "yang_prentice"]
