"""What any result must satisfy, however awkward its input."""

import json
import math

import numpy as np

import saddlerank as sr

_OF_SOME = [("follow_up_pvalue",), ("standard_error",), ("cut",)]


def _floats(value):
    if isinstance(value, np.ndarray):
        return value.ravel().tolist() if value.dtype.kind == "f" else []
    if isinstance(value, tuple):
        return [number for item in value for number in _floats(item)]
    return [value] if isinstance(value, float) else []


def _field_flaws(fields):
    for key, value in fields.items():
        if not (numbers := _floats(value)):
            continue
        if any(map(math.isnan, numbers)):
            yield f"NaN in {key}"
        elif key.startswith("log_") and key.endswith("pvalue"):
            if max(numbers) > 0:
                yield f"{key} above 0"
        elif "pvalue" in key or key in ("qvalue", "power", "allocation", "r0"):
            if min(numbers) < 0 or max(numbers) > 1:
                yield f"{key} outside [0, 1]"
        elif (isinstance(value, sr.Effect) or key.endswith("_interval")) and value[-2] > value[-1]:
            yield f"low > high in {key}"
    if fields.get("low") is not None and np.any(fields["low"] > fields["high"]):
        yield "low > high"
    if (bounds := fields.get("pvalue_bounds")) and not bounds[0] <= fields["pvalue"] <= bounds[1]:
        yield "pvalue outside its bounds"


def _computed_fields(scan):
    """Leaves out the documented NaNs: untested markers, and what only hits or chosen ones get."""
    tested = ~(np.isnan(scan.pvalue) & scan.reason.astype(bool))
    fields = {k: v[tested] for k, v in vars(scan).items() if isinstance(v, np.ndarray)}
    ratio = ("hazard_ratio", "hazard_ratio_low", "hazard_ratio_high")
    for together in (("estimate", "low", "high"), ratio, *_OF_SOME):
        if together[0] in fields:
            found = ~np.isnan([fields[key] for key in together]).all(axis=0)
            fields |= {key: fields[key][found] for key in together}
    return fields


def _table_flaws(table):
    """An estimate past the last time is NaN, and so are the limits of an estimate of 0."""
    known = ~np.isnan(table.survival)
    if np.any(np.diff(table.survival[known]) > 0):
        yield "a survival curve rises"
    rows = known & (table.survival != 0)
    steps = [np.zeros(rows.sum()), table.low[rows], table.survival[rows], table.high[rows]]
    if not np.all(np.diff([*steps, np.ones(rows.sum())], axis=0) >= 0):
        yield "not 0 <= low <= survival <= high <= 1"
    yield from _field_flaws({"expected": table.expected, "error": table.standard_error[rows]})


def flaws(name, result):
    if isinstance(result, float | np.ndarray):
        is_probability = name not in ("scores", "detectable_hazard_ratio")
        yield from _field_flaws({"power" if is_probability else name: result})
        return
    yield from _field_flaws(_computed_fields(result) if name == "scan" else vars(result))
    for table in (*getattr(result, "curves", ()), *getattr(result, "at_times", ())):
        yield from _table_flaws(table)
    for test in getattr(result, "tests", ()):
        yield from _field_flaws(vars(test))
    if not (repr(result) and result._repr_html_()):
        yield "empty report"
    json.dumps(result.to_dict(), allow_nan=False)


def miscounted(name, given, result):
    """The permutation p-value of a small sample, against a count that takes no short cut."""
    tests, method = ("logrank", "trend", "linear_test"), given.get("method")
    if name not in tests or method not in ("auto", "permutation") or "entry" in given:
        return []
    if len(given.get("time", given.get("scores"))) > 12:
        return []
    try:
        exact = getattr(sr, name)(**given | {"method": sr.Exact(0, max_seconds=0.01)})
    except sr.BudgetError:
        return []
    # The default promises 1%; a sampled p-value has its own standard error.
    allowed = 0.01 * exact.pvalue + 5 * (result.standard_error or 0)
    return ["far from the exact p-value"] * (abs(result.pvalue - exact.pvalue) > allowed)
