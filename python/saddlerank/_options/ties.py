"""The rules for tied events, which have one set of names in tests and in Cox's model."""

from __future__ import annotations

from typing import Any

from .. import _core
from .._errors import not_among
from .enums import member, names

# Cox's rules, and those for the log-rank scores that are their residuals.
COX_TIES = {"breslow": "grouped", "efron": "average-scores"}
TIES = (*names(_core.Ties), *COX_TIES)


def score_ties(ties: Any) -> _core.Ties:
    if not (isinstance(ties, str) and ties in TIES):
        raise not_among("ties", ties, TIES)
    return member("ties", COX_TIES.get(ties, ties), _core.Ties)


def cox_rule(argument: str, ties: Any) -> str:
    """``"breslow"`` or ``"efron"``, from either name of the rule."""
    for rule in COX_TIES.items():
        if isinstance(ties, str) and ties in rule:
            return rule[0]
    raise not_among(argument, ties, (*COX_TIES, *COX_TIES.values()))


def rule_beside_test(ties: str, cox_ties: Any) -> str:
    """For the hazard ratio that goes with a test: the test's rule, unless it has its own."""
    if cox_ties is not None:
        return cox_rule("cox_ties", cox_ties)
    in_turn = score_ties(ties) in (_core.Ties.average_scores, _core.Ties.successive)
    return "efron" if in_turn else "breslow"
