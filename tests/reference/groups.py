"""The permutation law of three groups' form for whole scores, by a plain count on the lattice."""

import numpy as np


def lattice_mid_p(scores, group):
    sizes = np.bincount(group)
    first, second = np.argsort(sizes, kind="stable")[:2]
    shifted = scores - scores.min()
    rows, columns = (np.sort(shifted)[-sizes[g] :].sum() + 1 for g in (first, second))
    # By the subjects given to the two smaller groups so far, and by their totals.
    ways = np.zeros((sizes[first] + 1, sizes[second] + 1, rows, columns))
    ways[0, 0, 0, 0] = 1
    rest = len(scores) - sizes[first] - sizes[second]
    for seen, a in enumerate(np.sort(shifted), 1):
        for i, j in reversed(list(np.ndindex(ways.shape[:2]))):
            if not seen - rest <= i + j <= seen:
                continue
            now = ways[i, j, : i * a + 1, : j * a + 1]
            if i:
                now[a:] += ways[i - 1, j, : len(now) - a, : now.shape[1]]
            if j:
                now[:, a:] += ways[i, j - 1, : len(now), : now.shape[1] - a]

    def form(x, y):
        return x**2 / sizes[first] + y**2 / sizes[second] + (shifted.sum() - x - y) ** 2 / rest

    observed = form(shifted[group == first].sum(), shifted[group == second].sum())
    excess = form(*np.ogrid[:rows, :columns]) - observed
    counts = ways[-1, -1]
    return (counts[excess > 1e-7].sum() + counts[excess > -1e-7].sum()) / (2 * counts.sum())
