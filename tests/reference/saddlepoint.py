"""Skovgaard's approximation as the papers print it, with one dense Hessian and 50 digits."""

import mpmath as mp
import numpy as np


def log_tails(scores, dose, strata=None):
    """The logs of the lower and the upper mid-p."""
    strata = np.zeros(len(dose), int) if strata is None else np.asarray(strata)
    with mp.workdps(50):
        # For each class of subjects: its count, and the features of each label that it may take.
        classes, targets = (
            [],
            [mp.fsum(mp.mpf(a) * float(x) for a, x in zip(scores, dose, strict=True))],
        )
        for stratum in np.unique(strata):
            inside = strata == stratum
            levels, sizes = np.unique(dose[inside], return_counts=True)
            slots = [None, *range(len(targets), len(targets) + len(levels) - 1)]
            targets += [int(size) for size in sizes[1:]]
            for a, count in zip(*np.unique(scores[inside], return_counts=True), strict=True):
                labels = zip(levels, sizes, slots, strict=True)
                classes.append(
                    (
                        int(count),
                        [
                            (mp.mpf(a) * float(x), mp.mpf(int(n)) / int(inside.sum()), s)
                            for x, n, s in labels
                        ],
                    )
                )

        def derivatives(point):
            gradient = -mp.matrix(targets)
            value, hessian = mp.fdot(gradient, point), mp.zeros(len(targets))
            for count, labels in classes:
                features = [{0: r} | ({s: 1} if s else {}) for r, _, s in labels]
                terms = [
                    share * mp.exp(mp.fsum(point[k] * v for k, v in feature.items()))
                    for feature, (_, share, _) in zip(features, labels, strict=True)
                ]
                total, mean = mp.fsum(terms), {}
                value += count * mp.log(total)
                for term, feature in zip(terms, features, strict=True):
                    for j, v in feature.items():
                        mean[j] = mean.get(j, 0) + v * term / total
                        for k, u in feature.items():
                            hessian[j, k] += count * v * u * term / total
                for j, v in mean.items():
                    gradient[j] += count * v
                    for k, u in mean.items():
                        hessian[j, k] -= count * v * u
            return value, gradient, hessian

        point = mp.zeros(len(targets), 1)
        value, gradient, hessian = derivatives(point)
        null_determinant = mp.det(hessian[1:, 1:])
        while mp.norm(gradient) > 1e-20:
            step = mp.lu_solve(hessian, gradient)
            while (trial := derivatives(point - step))[0] > value + mp.mpf(10) ** -44:
                step /= 2
            point, (value, gradient, hessian) = point - step, trial
        w = mp.sign(point[0]) * mp.sqrt(-2 * value)
        u = point[0] * mp.sqrt(mp.det(hessian) / null_determinant)
        correction = mp.npdf(w) * (1 / w - 1 / u)
        return float(mp.log(mp.ncdf(w) + correction)), float(mp.log(mp.ncdf(-w) - correction))
