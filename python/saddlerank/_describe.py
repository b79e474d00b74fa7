"""Phrases and tables that several reports share."""

from __future__ import annotations

from typing import Any

from ._report import format_number


def group_table(result: Any, heading: str) -> list[list[str]]:
    """One row for each of a result's groups, with its subjects, events and median."""
    table = [[heading, "subjects"]]
    if result.observed:
        table[0] += ["events", "expected", "median"]
    for i, label in enumerate(result.groups[:20]):
        name = f"{label:g}" if heading == "dose" else str(label)
        treated = result.treatment is not None and i == 1
        table.append([name + " (treatment)" * treated, str(result.n[i])])
        if result.observed:
            median = (
                "not reached" if result.median[i] is None else format_number(result.median[i], 6)
            )
            table[-1] += [str(result.observed[i]), f"{result.expected[i]:.2f}", median]
    if len(result.groups) > 20:
        table.append([f"and {len(result.groups) - 20} more"] + [""] * (len(table[0]) - 1))
    return table


def exposure(treatment: Any) -> str:
    return "with rising dose" if treatment is None else f"in group {treatment}"


def method_text(method: str, mid_p: bool, seed: int | None = None) -> str:
    return method + ", mid-p" * mid_p + ("" if seed is None else f", seed {seed}")


def weight_text(weight: str) -> str:
    return "" if weight == "logrank" else f", {weight} weight"


def dropped_fact(n_dropped: int) -> list[tuple[str, str]]:
    return [("left out", f"{n_dropped} incomplete row{'s' * (n_dropped > 1)}")] * (n_dropped > 0)
