"""What every result does to the core's fields."""

from __future__ import annotations

from typing import Any

from .._errors import emit


def group_fields(raw: dict[str, Any], labels: tuple[Any, ...] | None) -> dict[str, Any]:
    """Names the groups, which without labels are the doses, and issues the warnings."""
    return {
        "groups": labels or raw["groups"],
        "treatment": labels[1] if labels else None,
        "warnings": emit(raw["warnings"]),
    }
