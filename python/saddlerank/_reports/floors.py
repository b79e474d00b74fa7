"""Resampled p-values, which cannot fall below a floor. At the floor they are only bounds."""

from __future__ import annotations

from typing import Any

from .report import format_number, format_p


def format_resampled(
    pvalue: float,
    log_pvalue: float | None,
    resamples: int | None,
    mid_p: bool,
    doubled: bool = False,
) -> str:
    """A bound if no resample was as extreme as the sample, which itself counts as one more."""
    sides = 1 + doubled
    floor = sides * (0.5 if mid_p else 1) / ((resamples or 0) + 1)
    if resamples and sides < resamples and pvalue <= floor * (1 + 1e-9):
        return f"< {format_number(sides / resamples, 2)}"
    return format_p(pvalue, log_pvalue)


def is_doubled(result: Any) -> bool:
    """Whether the p-value is twice a tail."""
    return bool(result.alternative == "two-sided" and result.two_sided != "distance")


def format_test_p(test: Any, adjusted: float | None = None) -> str:
    """The p-value of a test, or that p-value after an adjustment for multiplicity."""
    # Importance sampling weighs its resamples, and so has no floor.
    resamples = None if test.method == "importance-sampling" else test.resamples
    # The adaptive tests, which have components, and quadratic forms use one tail only.
    one_tail = test.df is not None or hasattr(test, "components")
    doubled = not one_tail and is_doubled(test)
    text = format_resampled(test.pvalue, test.log_pvalue, resamples, test.mid_p, doubled)
    if adjusted is None:
        return text
    if resamples and text.startswith("<"):
        bound = adjusted / test.pvalue * (1 + doubled) / resamples
        return f"< {format_number(bound, 2)}" if bound < 1 else format_p(adjusted)
    return format_p(adjusted)


def p_equals(text: str) -> str:
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def precision_fact(test: Any) -> list[tuple[str, str]]:
    """The standard error of a resampled test, which at the floor says nothing."""
    if test.standard_error is None:
        return []
    draws = f"{test.resamples:,} resamples"
    if test.method == "importance-sampling":
        if test.pvalue < 1e-300:  # The standard error has left the range of a double.
            return [("resamples", f"{test.resamples:,}")]
        error, share = format_number(test.standard_error, 2), test.standard_error / test.pvalue
        return [("standard error", f"{error} ({share:.1%} of p), from {draws}")]
    if format_test_p(test).startswith("<"):
        return [("a bound", f"none of {draws} was as extreme")]
    return [("standard error", f"{format_number(test.standard_error, 2)}, from {draws}")]
