"""The test that each simulated trial gets."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from .._core import planning as core
from .._errors import InputError, not_among, show, show_all
from .._inference.adaptive.options import TESTS, adaptive_options, maxcombo_options
from .._inputs.arguments import seed_from
from .._options.methods import seeded
from .._options.options import build_options
from .._options.weights import native_weight

# For each test, what turns its keywords into the core's options.
_BUILDERS: dict[str, Callable[..., Any]] = {
    "logrank": build_options,
    "maxcombo": maxcombo_options,
    **{name: partial(adaptive_options, name) for name in TESTS},
}


class TestRecipe(NamedTuple):
    """Unlike the core's options, it can be pickled and sent to another process."""

    name: str
    keywords: dict[str, Any]
    margin: float | None = None

    def options(self) -> Any:
        return _BUILDERS[self.name](**self.keywords)

    def weight_name(self) -> str | None:
        """None where the test has weights of its own. Raises for any bad option."""
        options = self.options()
        if self.name == "logrank":
            return str(options.weight)
        weight = self.keywords.get("weight")
        return weight if weight is None or isinstance(weight, str) else native_weight(weight).name

    def native(self) -> core.TrialTest:
        if self.margin is not None:
            return core.TrialTest.of_margin(self.options().native, self.margin)
        return core.TrialTest(self.options().native)


def margin_recipe(test: str, keywords: dict[str, Any], margin: float) -> TestRecipe:
    """Cox's score test, which at a margin of 1 is the unweighted log-rank test."""
    if test != "logrank":
        raise InputError("test", show(test), "does not go with a margin", code="unsupported")
    for key in keywords.keys() - {"alternative", "method"}:
        raise InputError(key, show(keywords[key]), "does not go with a margin", code="unsupported")
    return recipe_for(test, {"method": "normal", **keywords})._replace(margin=margin)


def recipe_for(test: str, keywords: dict[str, Any]) -> TestRecipe:
    """Checks the keywords, and settles whatever would differ from one process to the next."""
    names = {name.lower(): name for name in _BUILDERS}
    if not isinstance(test, str) or (name := names.get(test.lower())) is None:
        raise not_among("test", test, _BUILDERS)
    parameters = inspect.signature(_BUILDERS[name]).parameters
    known = [key for key in parameters if key != "check_follow_up"]
    settled = {"method": parameters["method"].default}
    for key, value in keywords.items():
        if key not in known:
            requirement = f"is no option of simulate or of the test {name}: {show_all(known)}"
            raise InputError(key, show(value), requirement)
        settled[key] = tuple(islice(value, 1000)) if isinstance(value, Iterator) else value
    rng = getattr(settled["method"], "rng", None)
    # The core mixes this with a new seed for each trial.
    method = seeded(settled["method"], 0 if rng is None else seed_from(rng))
    return TestRecipe(name, settled | {"method": method})
