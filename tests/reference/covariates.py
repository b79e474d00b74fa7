"""The conditional saddlepoint of docs/covariates.md, with dense matrices and SciPy's minimiser."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from scipy.stats import norm


def lower_tail(residuals, dose, covariate):
    """For one covariate, under 50 subjects, no strata, and doses one step apart."""
    levels = np.unique(dose)
    x = (covariate - covariate.mean()) / covariate.std()
    own = np.broadcast_to(np.eye(len(levels))[:, 1:], (len(dose), len(levels), len(levels) - 1))
    # What each subject adds to the counts, the covariate's total and the statistic at each level.
    added = np.dstack([own, np.outer(x, levels), np.outer(residuals, levels)])
    totals = added[np.arange(len(dose)), np.searchsorted(levels, dose)].sum(axis=0)
    noise = np.r_[np.zeros(len(levels) - 1), 0.5, 0]

    def fit(size):
        terms, target, ridge = added[:, :, :size], totals[:size], noise[:size]
        best = minimize(
            lambda s: logsumexp(terms @ s, axis=1).sum() + ridge @ s**2 / 2 - s @ target,
            np.zeros(size),
            tol=1e-9,
        )
        share = softmax(terms @ best.x, axis=1)
        centred = terms - np.einsum("il,ilj->ij", share, terms)[:, None]
        hessian = np.einsum("il,ilj,ilk->jk", share, centred, centred) + np.diag(ridge)
        return best.fun, best.x[-1], np.linalg.det(hessian)

    (null, _, small), (tilted, t, large) = fit(len(totals) - 1), fit(len(totals))
    w = np.sign(t) * np.sqrt(2 * (null - tilted))
    return norm.cdf(w + np.log(t * np.sqrt(large / small) / w) / w)


def kidney_with_covariates(kidney):
    """In R: i <- 1:119; age <- (37 * i) %% 50 + 20 - time / 2; s <- i %% 2;
    stage <- c("I", "II", "III")[(i * i) %% 7 %% 3 + 1]."""
    i = np.arange(1, 120)
    stage = np.array(["I", "II", "III"])[i * i % 7 % 3]
    return {**kidney, "age": 37 * i % 50 + 20 - kidney["time"] / 2, "stage": stage, "s": i % 2}


def confounded(rng, n, covariates=2, events=0.7):
    """Time, event, covariates and a group, with the first covariate bearing on both."""
    x = rng.normal(size=(n, covariates))
    failure, limit = rng.exponential(size=n) / np.exp(x[:, 0]), rng.uniform(size=n)
    limit *= np.quantile(failure / limit, events)
    group = (x[:, 0] + rng.logistic(size=n) > 1).astype(int)
    return np.minimum(failure, limit), (failure <= limit).astype(int), x, group
