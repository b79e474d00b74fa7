"""The sample B as files."""

import numpy as np

from .data import B

# R: survdiff(Surv(time, event) ~ group)
B_PVALUE = 0.158468
B_ROWS = list(
    zip(B["time"].astype(int).tolist(), B["event"].tolist(), B["group"].tolist(), strict=True)
)


def b_text(header="time,event,group", row="{t},{e},{g}"):
    """``row`` is a format or a function of time t, event e, group g and index i."""
    spell = row if callable(row) else row.format
    lines = [spell(t=t, e=e, g=g, i=i) for i, (t, e, g) in enumerate(B_ROWS)]
    return "\n".join([header, *lines, ""])


def save(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_is_b(selection):
    assert selection.keys() == B.keys()
    for role, expected in B.items():
        np.testing.assert_array_equal(selection[role], expected)
