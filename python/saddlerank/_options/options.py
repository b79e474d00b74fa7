"""Turns the keyword options of a test into the core's."""

from __future__ import annotations

from typing import Any, NamedTuple

from .. import _core
from .._errors import InputError, show
from .._inputs.arguments import flag
from .enums import member
from .methods import MethodLike, as_method
from .ties import COX_TIES, score_ties
from .weights import WeightLike, native_weight


class Options(NamedTuple):
    native: _core.TestOptions
    weight: str
    alternative: str
    seed: int | None
    imputation: dict[str, Any]
    two_sided: str
    asked: tuple[tuple[str, Any], ...]


def alternative_code(alternative: str) -> _core.Alternative:
    if isinstance(alternative, str) and alternative in ("less", "greater"):
        raise InputError(
            "alternative",
            show(alternative),
            "means opposite things in SciPy and coin; say 'longer' or 'shorter', for survival with "
            "the treatment or with rising dose",
        )
    return member("alternative", alternative, _core.Alternative)


# Building the core's options would take longer than a small test. Only valid names get in here.
_by_names: dict[tuple[Any, ...], Options] = {}


def build_options(
    weight: WeightLike = "logrank",
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    two_sided: str = "doubled",
    check_follow_up: bool = True,
) -> Options:
    key = (weight, alternative, method, mid_p, ties, two_sided, check_follow_up)
    plain = (
        type(weight) is type(alternative) is type(method) is type(ties) is type(two_sided) is str
        and type(mid_p) is type(check_follow_up) is bool
    )
    if plain and (known := _by_names.get(key)):
        return known
    core_weight = native_weight(weight)
    chosen = as_method(method)
    core_method, seed = chosen._native()
    native = _core.TestOptions(
        core_weight,
        alternative_code(alternative),
        core_method,
        flag("mid_p", mid_p),
        score_ties(ties),
        member("two_sided", two_sided, _core.TwoSided),
        flag("check_follow_up", check_follow_up),
    )
    own = ((name, getattr(chosen, name, None)) for name in ("variance", "form", "statistic"))
    asked = (("ties", COX_TIES.get(ties, ties)), *own)
    name, imputation = core_weight.name, chosen._imputation()
    options = Options(native, name, alternative, seed, imputation, two_sided, asked)
    if plain and seed is None:
        _by_names[key] = options
    return options
