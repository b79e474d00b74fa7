"""The covariates of a test: each has a role of its own until the rows are settled."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from ..._inputs.covariates import covariate_key, is_measurement
from .request import Request
from .roles import Roles

_PREFIX = "covariate "


def add_covariates(roles: Roles, request: Request) -> None:
    for name in request.names("covariates"):
        column = roles.table.column(name)
        if (role := _PREFIX + column.name) in roles.values:
            raise column.error("is given twice as a covariate")
        numeric = column.is_numeric()
        labels = None if numeric else column.labels(request.match_case)
        # A stray word among many numbers is an error, and makes no categories of them.
        if labels is None or (not column.value_labels and is_measurement(labels.levels)):
            roles.add(role, column.numbers(), column.position)
        else:
            roles.add(role, labels.array(), column.position)


def gathered(values: dict[str, NDArray[Any]]) -> dict[str, Any]:
    """The roles as a test's arguments, with the covariates together in a dict."""
    columns: dict[str, Any] = {}
    for role, column in values.items():
        if role.startswith(_PREFIX):
            columns.setdefault("covariates", {})[role.removeprefix(_PREFIX)] = column
        else:
            columns[role] = column
    return columns


def role_of(argument: str, columns: dict[str, Any]) -> str:
    """The role that an error about this argument belongs to."""
    names = (name for name in columns.get("covariates", ()) if covariate_key(name) == argument)
    return next((_PREFIX + name for name in names), argument)
