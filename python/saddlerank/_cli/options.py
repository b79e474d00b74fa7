"""Flags for the keyword options of a Python function, spelt as they are there.

``add_option_flags(parser, function)`` adds a flag for each keyword that is known here, and
``options_for(args, function)`` gives back those that were set. Defaults stay with the function.
"""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

from .. import _core
from .._core.curves import Limits
from .._options import weights
from .._options.enums import names
from .._options.methods import METHODS, MethodLike, as_method
from .._options.ties import COX_TIES, TIES
from .command import UsageError, field_names, flag_for, given, reword


def count(text: str) -> int:
    """Accepts 1e6 and 1_000_000."""
    value = float(text)
    if not value.is_integer():
        raise ValueError(text)
    return int(value)


def _value(metavar: str, text: str, kind: Callable[[str], Any] = str) -> dict[str, Any]:
    return {"metavar": metavar, "help": text, "type": kind}


def _switch(text: str) -> dict[str, Any]:
    return {"action": argparse.BooleanOptionalAction, "help": text}


_KEYWORDS = {
    "alternative": _value("SIDE", "two-sided, or longer or shorter survival with the treatment"),
    "confidence_level": _value("LEVEL", "of the intervals, between 0 and 1", float),
    "null": _value("RATIO", "the hazard ratio that is tested", float),
    "origin": _value("TIME", "the time from which log times are measured (default: 0)", float),
    "center": _value("TIME", "the center of symmetry; by default the median", float),
    "scale": _value("NAME", " or ".join(names(_core.Scale))),
    "adjust": _value("NAME", "for the number of tests: " + ", ".join(names(_core.Adjustment))),
    "mid_p": _switch("count half the probability of the observed value"),
    "ties": _value("RULE", "for tied events: " + ", ".join(TIES)),
    "cox_ties": _value("RULE", f"{' or '.join(COX_TIES)}, for the hazard ratio alone"),
    "hazard_ratios": _switch("estimate each pair's, which takes most of the time"),
    "limits": _value("SCALE", f"of the curves' confidence limits: {', '.join(names(Limits))}"),
    "min_fraction": _value("X", "the least share of the subjects on each side of a cut", float),
    "two_sided": _value("RULE", " or ".join(names(_core.TwoSided))),
    "cutoff": _value("TIME", "censor all follow-up at this time", float),
    "allow_negative": {"action": "store_const", "const": True, "help": "accept negative times"},
    "check_follow_up": _switch("warn when the groups are censored differently"),
}
_METHOD_OPTIONS = {
    "resamples": _value("N", "how many to draw", count),
    "rng": _value("SEED", "makes the result repeatable", int),
    "relative_error": _value("X", "stop once the standard error is this fraction of p", float),
    "workers": _value("N", "threads; by default one a core", int),
    "imputed_ties": _value("RULE", " or ".join(names(_core.ImputedTies))),
    "imputations": _value("N", "for each permutation", count),
    "variance": _value("NAME", ", ".join(names(_core.Variance))),
    "form": _value("NAME", ", ".join(names(_core.Form))),
    "statistic": _value("NAME", ", ".join(names(_core.Statistic))),
    "relative_width": _value("X", "the widest bounds on p; 0 demands enumeration", float),
    "max_seconds": _value("X", "refuse longer work", float),
    "max_megabytes": _value("X", "refuse work that needs more memory", float),
}
_WEIGHTS: dict[str, type[Any]] = {
    "tarone-ware": weights.TaroneWare,
    "fleming-harrington": weights.FlemingHarrington,
    "gaugler-kim-liao": weights.GauglerKimLiao,
    "self": weights.Self,
    "modestly-weighted": weights.ModestlyWeighted,
}
_WITHOUT_DEFAULTS = ("gaugler-kim-liao", "self")
_WEIGHT_OPTIONS = {
    "rho": _value("X", "the exponent that stresses early times, or with self late ones", float),
    "gamma": _value("X", "the exponent that stresses the other end", float),
    "modest_survival": _value("S", "the weight stops rising at this survival", float),
    "modest_time": _value("TIME", "the weight stops rising at this time", float),
    "modest_delay": _value("TIME", "the same, by the rule of R's simtrial", float),
}


def add_option_flags(
    parser: argparse.ArgumentParser,
    function: Callable[..., Any],
    methods: Collection[str] = METHODS,
    **texts: str,
) -> None:
    """``methods`` are those that the help offers, and ``texts`` replace the help of keywords."""
    parameters = inspect.signature(function).parameters
    section = parser.add_argument_group("analysis")
    for keyword, settings in _KEYWORDS.items():
        if keyword in parameters:
            default = parameters[keyword].default
            note = f"default: {'on' if default is True else default}" if default else ""
            text = texts.get(keyword, settings["help"])
            _add_flag(section, keyword, settings | {"help": text}, note)
    if "weight" in parameters:
        add_weight_flags(parser)
    if "method" in parameters and "MethodLike" in str(parameters["method"].annotation):
        add_method_flags(parser, parameters["method"].default, methods)
        own = _METHOD_OPTIONS.keys() & parameters
        reword(parser, **{keyword: _METHOD_OPTIONS[keyword]["help"] for keyword in own})


def add_keyword_flags(section: Any, **notes: str) -> None:
    """For options of what a command shows beside its own result."""
    for keyword, note in notes.items():
        _add_flag(section, keyword, _KEYWORDS[keyword], note)


def options_for(args: argparse.Namespace, function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters
    options = {key: value for key, value in given(args, _KEYWORDS).items() if key in parameters}
    if "weight" in parameters:
        options["weight"] = weight_from(args)
    if "method" in parameters and "MethodLike" in str(parameters["method"].annotation):
        # A function that has a seed or threads of its own takes them whatever its method is.
        own = given(args, _METHOD_OPTIONS.keys() & parameters)
        options["method"] = method_from(argparse.Namespace(**vars(args) | dict.fromkeys(own)))
        options |= own
    return options


def add_method_flags(
    parser: argparse.ArgumentParser, default: str = "auto", offered: Collection[str] = METHODS
) -> None:
    kinds = {name: METHODS[name] for name in offered}
    section = parser.add_argument_group("method")
    listed = f"{', '.join(kinds)} (default: {default})"
    section.add_argument("--method", metavar="NAME", default=default, help=listed)
    for keyword, settings in _METHOD_OPTIONS.items():
        if takers := _takers(keyword, kinds):
            _add_flag(section, keyword, settings, takers)


def method_from(args: argparse.Namespace) -> MethodLike:
    as_method(args.method)
    unused = sorted(given(args, _METHOD_OPTIONS).keys() - field_names(METHODS[args.method]))
    if unused and not getattr(args, "compare", False):
        raise UsageError(f"{flag_for(unused[0])} goes with --method {_takers(unused[0], METHODS)}")
    return method_named(args.method, args)


def method_named(name: str, args: argparse.Namespace) -> MethodLike:
    """The method, with those of the given options that it takes."""
    kind = METHODS[name]
    return kind(**given(args, _METHOD_OPTIONS.keys() & field_names(kind)))


def add_weight_flags(parser: argparse.ArgumentParser) -> None:
    section = parser.add_argument_group("weight")
    listed = f"logrank (the default), gehan, peto-prentice, {', '.join(_WEIGHTS)} and others"
    section.add_argument("--weight", metavar="NAME", default="logrank", help=listed)
    for keyword, settings in _WEIGHT_OPTIONS.items():
        _add_flag(section, keyword, settings, _takers(keyword.removeprefix("modest_"), _WEIGHTS))


def weight_from(
    args: argparse.Namespace, other_names: Collection[str] = ()
) -> weights.WeightLike | None:
    """None if the command has no default weight and none was given."""
    kind, values = _WEIGHTS.get(args.weight), {}
    if args.weight not in (None, *_WEIGHTS, *other_names):
        # A mistyped name is refused before a file is read.
        weights.weight_among("weight", args.weight, [*other_names, *_WITHOUT_DEFAULTS])
    for keyword, value in given(args, _WEIGHT_OPTIONS).items():
        field = keyword.removeprefix("modest_")
        if kind is None or field not in field_names(kind):
            raise UsageError(f"{flag_for(keyword)} goes with --weight {_takers(field, _WEIGHTS)}")
        values[field] = value
    if args.weight in _WITHOUT_DEFAULTS and len(values) < 2:
        raise UsageError(f"--weight {args.weight} needs both --rho and --gamma")
    use_object = kind is weights.ModestlyWeighted or values
    return kind(**values) if kind and use_object else args.weight  # type: ignore[no-any-return]


def _add_flag(section: Any, keyword: str, settings: dict[str, Any], note: str) -> None:
    text = settings["help"] + f" ({note})" * bool(note)
    section.add_argument(flag_for(keyword), **settings | {"help": text})


def _takers(field: str, kinds: Mapping[str, type[Any]]) -> str:
    return ", ".join(name for name, kind in kinds.items() if field in field_names(kind))
