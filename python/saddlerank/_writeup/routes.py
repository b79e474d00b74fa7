"""How each route is described and credited. One that cites nobody is standard, or our own."""

from __future__ import annotations

from typing import NamedTuple


class Source(NamedTuple):
    text: str  # It reads on from "p-values from".
    lacks: tuple[str, ...] = ()  # What the cited paper does not cover, and so is our extension.


_LAW = "the permutation distribution"
_MAXIMUM = f"{_LAW} of the maximum"
_FOURIER = f"{_LAW}, by Fourier inversion through the saddlepoint with Vaaler's (1985) weights"
_SECOND_ORDER = f"saddlerank's second-order extension of Skovgaard's (1987) approximation to {_LAW}"
_CONDITIONAL = "saddlerank's double saddlepoint approximation conditional on the covariates"
_FOLLOW_UP = "saddlerank's saddlepoint approximation"
_HEINZE = "Heinze, Gnant and Schemper"

ROUTES = {
    "support-edge": Source("the exact permutation probability of the statistic's extreme value"),
    "small-group-count": Source("the exact permutation distribution, by direct counting"),
    "network-count": Source(
        "the exact permutation distribution, by a network algorithm (Mehta and Patel, 1983)"
    ),
    "second-order-saddlepoint": Source(_SECOND_ORDER),
    "binned-saddlepoint": Source(f"{_SECOND_ORDER}, with the doses in bins"),
    "inversion-integral": Source(_FOURIER),
    "bounded-integral": Source(f"{_FOURIER} and guaranteed bounds on the error"),
    "importance-sampling": Source(f"{_LAW}, by importance sampling"),
    "first-order-saddlepoint": Source(f"Esscher's (1932) saddlepoint approximation to {_LAW}"),
    "tail-bound": Source(f"an upper bound on the tail of {_LAW}"),
    "double-saddlepoint": Source(
        f"Skovgaard's (1987) double saddlepoint approximation to {_LAW}, as in Abd-Elfattah and "
        "Butler (2007)",
        ("strata",),
    ),
    "group-count": Source("the exact permutation distribution, by counting"),
    "chi-square": Source("the large-sample chi-square approximation"),
    "plane-integral": Source(f"{_LAW}, by integrating a saddlepoint approximation to its density"),
    "directional-sampling": Source(f"{_LAW}, by importance sampling"),
    "normal-draws": Source(f"{_LAW}, by importance sampling from tilted normal approximations"),
    "follow-up-saddlepoint": Source(f"{_FOLLOW_UP} conditional on each group's follow-up"),
    "late-entry-saddlepoint": Source(f"{_FOLLOW_UP} for delayed entry"),
    "follow-up-contrast": Source(
        f"{_FOLLOW_UP} for delayed entry, applied to the most extreme contrast of the groups"
    ),
    "conditional-saddlepoint": Source(_CONDITIONAL),
    "event-count-mixture": Source(f"{_CONDITIONAL}, summed over the number of events"),
    "poisson-saddlepoint": Source(
        "a saddlepoint approximation that takes each subject's events to be Poisson"
    ),
    "three-moment": Source("a three-moment approximation conditional on the covariates"),
    "cornish-fisher": Source(f"the Cornish-Fisher expansion of {_LAW}, to six cumulants"),
    "carrier-series": Source(f"a Fourier series for {_LAW}"),
    "dose-series": Source(f"saddlerank's approximate Fourier series for {_LAW} of real doses"),
    "maximum-count": Source("the exact permutation distribution of the maximum, by counting"),
    "maximum-sampling": Source(f"{_MAXIMUM}, by sampling"),
    "shared-sampling": Source(f"{_MAXIMUM}, by sampling with draws that the markers share"),
    "monte-carlo": Source("random permutations of the labels"),
    "normal": Source("the large-sample approximation"),
    "edgeworth": Source(
        "Strawderman's (1997) Edgeworth correction of the normal approximation",
        ("strata", "covariates", "weights", "Efron's rule"),
    ),
    "risk-set-count": Source(
        f"the exact distribution conditional on the risk sets, as in {_HEINZE} (2003)",
        ("strata", "intervals"),
    ),
    "risk-set-bounds": Source(
        "the distribution conditional on the risk sets, with guaranteed bounds on the error"
    ),
    "follow-up-resampling": Source(
        f"{_HEINZE}'s (2003) random permutations conditional on each group's follow-up",
        ("strata", "three or more groups", "adaptive and combined tests", "intervals"),
    ),
    "artificial-censoring": Source(
        "random permutations after Jennrich's (1984) artificial censoring", ("strata", "intervals")
    ),
    "kaplan-meier-symmetry": Source(
        "the large-sample distribution of saddlerank's statistic from the Kaplan-Meier estimate"
    ),
}

# For results stored without a route. A method that stood for several credits none of them.
_METHODS = {
    "exact": Source("the exact permutation distribution"),
    "permutation": Source(_LAW),
    "saddlepoint": Source(f"a saddlepoint approximation to {_LAW}"),
    "risk-set": Source("the exact distribution conditional on the risk sets"),
    "saddlepoint-integral": ROUTES["inversion-integral"],
    "fourier-series": ROUTES["carrier-series"],
    "follow-up": ROUTES["follow-up-resampling"],
    "kaplan-meier": ROUTES["kaplan-meier-symmetry"],
}


def source(route: str | None, method: str) -> Source:
    """A later release may have stored a route or a method that this one does not know."""
    known = ROUTES.get(route or "") or _METHODS.get(method) or ROUTES.get(method)
    return known or Source(f"the {method} method")
