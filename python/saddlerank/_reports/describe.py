"""Phrases and tables that several reports share."""

from __future__ import annotations

from typing import Any

from .report import format_number

_MOST_ROWS = 20
# Methods that count outcomes, so that their p-value may or may not be a mid-p.
_COUNTING = ("exact", "monte-carlo", "risk-set", "follow-up", "artificial-censoring")


def group_table(result: Any, heading: str) -> list[list[str]]:
    """One row for each of a result's groups, with its subjects, events and median."""
    table = [[heading, "subjects"]]
    if result.observed:
        table[0] += ["events", "expected", "median"]
    for i, label in enumerate(result.groups[:_MOST_ROWS]):
        name = format_number(label, 10) if heading == "dose" else label_text(label)
        treated = result.treatment is not None and i == 1
        table.append([name + " (treatment)" * treated, str(result.n[i])])
        if result.observed:
            expected = f"{abs(result.expected[i]):.2f}"  # Rounding can leave -1e-16.
            table[-1] += [str(result.observed[i]), expected, median_text(result.median[i])]
    if len(result.groups) > _MOST_ROWS:
        table.append([f"and {len(result.groups) - _MOST_ROWS} more"] + [""] * (len(table[0]) - 1))
    return table


def label_text(label: Any) -> str:
    """Quoted where blanks would hide it, or make two groups look alike."""
    text = str(label)
    return text if text and text == text.strip() else repr(text)


def median_text(median: float | None) -> str:
    return "not reached" if median is None else format_number(median, 6)


def level_text(confidence_level: float) -> str:
    return f"{100 * confidence_level:g}% interval"


def ratio_text(estimate: float, low: float, high: float, interval: str = "") -> str:
    limits = f"{interval} {format_number(low)} to {format_number(high)}".lstrip()
    return f"{format_number(estimate)} ({limits})"


def exposure(treatment: Any) -> str:
    return "with rising dose" if treatment is None else f"in group {label_text(treatment)}"


def method_text(method: str, mid_p: bool, seed: int | None = None) -> str:
    kind = ", mid-p" if mid_p else ", ordinary p" * (method in _COUNTING)
    return method + kind + ("" if seed is None else f", seed {seed}")


def imputation_details(result: Any) -> list[str]:
    """Whatever differs from the defaults of the follow-up test."""
    count, ties = getattr(result, "imputations", None), getattr(result, "imputed_ties", None)
    details = [f"{count:,} imputations for each permutation"] if count and count > 1 else []
    return details + ["imputed ties split"] * (ties == "split")


def method_fact(result: Any) -> tuple[str, str]:
    text = method_text(result.method, result.mid_p, result.seed)
    return "method", ", ".join([text, *imputation_details(result)])


def weight_text(weight: str | None) -> str:
    return "" if weight in (None, "logrank") else f", {weight} weight"


def strata_text(n_strata: int) -> str:
    return f", within {n_strata:,} strata" * (n_strata > 1)


def rows_to_show(length: int) -> list[int]:
    """Nine of a long table, evenly spread from its first to its last."""
    return sorted({round(i * (length - 1) / 8) for i in range(9)})


def dropped_fact(n_dropped: int) -> list[tuple[str, str]]:
    return [("left out", f"{n_dropped} incomplete row{'s' * (n_dropped > 1)}")] * (n_dropped > 0)
