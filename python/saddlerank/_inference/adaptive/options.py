"""Turns the keyword options of ``adaptive`` and ``maxcombo`` into the core's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any, NamedTuple

from ... import _core
from ..._core import adaptive as core
from ..._errors import InputError, not_among, show
from ..._inputs.arguments import flag
from ..._options.enums import names
from ..._options.methods import MethodLike
from ..._options.options import build_options
from ..._options.weights import FlemingHarrington, WeightLike, weight_among

TESTS = names(core.AdaptiveTest)
FOUR_WEIGHTS = tuple(FlemingHarrington(rho, gamma) for rho in (0, 1) for gamma in (0, 1))
_MOST_WEIGHTS = 32
SCORES = {"cumulative-hazard": core.cumulative_hazard_weight, "rank": core.rank_weight}


class AdaptiveOptions(NamedTuple):
    native: core.AdaptiveOptions
    test: str
    alternative: str
    seed: int | None
    imputation: dict[str, Any]


class MaxComboOptions(NamedTuple):
    native: core.MaxComboOptions
    test: str
    alternative: str
    seed: int | None
    imputation: dict[str, Any]


def _weight_or_scores(argument: str, weight: WeightLike) -> _core.Weight:
    if isinstance(weight, str) and weight in SCORES:
        return SCORES[weight]()
    return weight_among(argument, weight, SCORES)


def adaptive_options(
    test: str = "LRAD2",
    weight: WeightLike | None = None,
    alternative: str = "two-sided",
    method: MethodLike = "normal",
    mid_p: bool = True,
    trivariate: bool = False,
    check_follow_up: bool = True,
) -> AdaptiveOptions:
    if not isinstance(test, str) or (name := test.upper()) not in TESTS:
        raise not_among("test", test, TESTS)
    shared = build_options("logrank", alternative, method, mid_p, check_follow_up=check_follow_up)
    native = core.AdaptiveOptions(
        core.AdaptiveTest[name],
        None if weight is None else _weight_or_scores("weight", weight),
        flag("trivariate", trivariate),
        shared.native,
    )
    return AdaptiveOptions(native, name, alternative, shared.seed, shared.imputation)


def maxcombo_options(
    weights: Iterable[WeightLike] = FOUR_WEIGHTS,
    alternative: str = "two-sided",
    method: MethodLike = "normal",
    mid_p: bool = True,
    check_follow_up: bool = True,
) -> MaxComboOptions:
    if isinstance(weights, str | Mapping | Set) or not isinstance(weights, Iterable):
        raise InputError("weights", show(weights), "must be a list of weights")
    natives = [_weight_or_scores("weights", w) for w in islice(weights, _MOST_WEIGHTS + 1)]
    if len(natives) > _MOST_WEIGHTS:
        raise InputError("weights", "more than 32 weights", "must hold from 1 to 32")
    shared = build_options("logrank", alternative, method, mid_p, check_follow_up=check_follow_up)
    native = core.MaxComboOptions(natives, shared.native)
    return MaxComboOptions(native, "maxcombo", alternative, shared.seed, shared.imputation)
