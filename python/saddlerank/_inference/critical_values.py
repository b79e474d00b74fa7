"""The values of z at which the second-order test rejects."""

from __future__ import annotations

from .._core import hazard_ratio as core
from .._errors import InputError, emit
from .._inputs.arguments import number
from .._messages import advise
from .._options.options import build_options
from .hazard_ratio import HazardRatioResult
from .test_results import TestResult


def critical_values(
    result: TestResult | HazardRatioResult, *, alpha: float = 0.05
) -> tuple[float, float]:
    """Give the Cornish-Fisher critical values for the ``z`` of a result.

    Each is ``x + skewness * (x**2 - 1) / 6 + bias`` for a normal critical value x. ``z`` lies
    outside them exactly when ``Edgeworth(form="cornish-fisher")`` gives a p-value below ``alpha``.

    Parameters
    ----------
    result
        Of :func:`logrank` or :func:`trend` with ``method="edgeworth"``, or of
        :func:`hazard_ratio`. Its ``skewness``, ``bias`` and ``alternative`` are used.
    alpha
        The level of the test. Two-sided, each tail has half of it.

    Returns
    -------
    tuple of float
        The lower and the upper critical value. For a one-sided test one is infinite.

    Warns
    -----
    ApproximationWarning
        If the skewness is too large for the expansion at this level.

    References
    ----------
    Strawderman (1997).

    Examples
    --------
    With 20 treated among 100, z must pass 2.11, not 1.96, to show harm:

    >>> import saddlerank as sr
    >>> treated = [i % 5 == 0 for i in range(100)]
    >>> result = sr.logrank(range(1, 101), [1] * 100, treated, method="edgeworth")
    >>> [round(value, 2) for value in sr.critical_values(result)]
    [-1.81, 2.11]
    """
    if not isinstance(result, TestResult | HazardRatioResult):
        requirement = "must be the result of logrank, trend or hazard_ratio"
        raise InputError("result", f"a {type(result).__name__}", requirement)
    if result.skewness is None or result.bias is None:
        requirement = advise(
            "must come from ", ", which estimates the skewness", method="edgeworth"
        )
        raise InputError("result", f"a test by {result.method!r}", requirement)
    options = build_options(alternative=result.alternative)
    raw = core.critical_values(result.skewness, result.bias, number("alpha", alpha), options.native)
    emit(raw["warnings"])
    return raw["low"], raw["high"]
