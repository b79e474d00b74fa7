"""What it means for an answer to be right. Each tolerance is a promise of the manual."""

import warnings

import numpy as np
from scipy import special

# docs/validation.md: the default is within 1% of the exact value, down to 1e-12.
PROMISED = 0.01
LOG_DEEPEST = np.log(1e-12)
# Chance passes five standard errors once in 1.7 million comparisons.
ERRORS = 5
# With this many events in each group, a test's normal deviate has to be near the score test's z.
AMPLE_EVENTS = 150
# Further out it is z that errs: 150 events for 30 expected are z = 22, and a deviate of 16.
FURTHEST_Z = 10


class Wrong(Exception):
    """An identity does not hold. No warning about an approximation excuses that."""


class Inaccurate(Exception):
    """An approximation misses its promise, which an ApproximationWarning excuses."""


class Unsuitable(Exception):
    """The reference has no answer for this draw."""


def suppose(condition):
    if not condition:
        raise Unsuitable


def require(condition, what):
    if not condition:
        raise Wrong(what)


def unflagged(function, *columns, **options):
    """A call whose warnings say nothing about the answer under test, as with "normal"."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*columns, **options)


def same(found, right, what, tolerance=1e-8):
    """Relative to the reference, or absolute below 1. None stands for NaN, which equals NaN."""
    found, right = np.array(found, float), np.array(right, float)
    require(found.shape == right.shape, f"{what}: the shape is {found.shape}, not {right.shape}")
    with np.errstate(invalid="ignore"):
        close = abs(found - right) <= tolerance * np.maximum(1, abs(right))
    close = (close & np.isfinite(right)) | (found == right) | (np.isnan(found) & np.isnan(right))
    if not close.all():
        raise Wrong(f"{what}: {found[~close][0]:.10g}, not {right[~close][0]:.10g}")


def relative_error(result):
    return (result.standard_error or 0) / result.pvalue


def close_in_logs(found, right, what, tolerance=PROMISED, error=0.0):
    """Of log p-values. Past the deepest promise the tolerance grows with the logarithm."""
    allowed = tolerance * max(1, right / LOG_DEEPEST) + ERRORS * error
    if not abs(found - right) <= allowed:
        found, right = found / np.log(10), right / np.log(10)
        raise Inaccurate(f"{what}: log10 p is {found:.4f}, not {right:.4f}")


def share_error(found, share, draws, copies=1):
    """The standard error of ``copies`` times a share of draws, by the less certain of the two."""
    shares = np.clip(np.array([found, share]) / copies, 0, 1)
    return copies * np.sqrt(np.max(shares * (1 - shares)) / draws)


def close_to_share(found, share, draws, what, tolerance=PROMISED, error=None, copies=1):
    """Of a p-value and one from draws. ``error`` is the standard error that came with it."""
    spread = np.hypot(share_error(found, share, draws, copies), error or 0)
    if not abs(found - share) <= tolerance * share + ERRORS * spread:
        raise Inaccurate(f"{what}: p is {found:.4g}, and {draws} draws give {share:.4g}")


def deviate(longer, shorter):
    """The z that two one-sided log p-values stand for, from the smaller."""
    return special.ndtri_exp(longer) if longer < shorter else -special.ndtri_exp(shorter)


def close_to_z(found, z, what):
    if abs(z) > FURTHEST_Z:
        found, z = np.clip([found, z], -FURTHEST_Z, FURTHEST_Z)
    if not abs(found - z) <= 0.2 + 0.25 * abs(z):
        raise Inaccurate(f"{what}: the p-value stands for z = {found:.2f}, not {z:.2f}")


def tails_add_up(longer, shorter, what):
    total = longer.pvalue + shorter.pvalue
    error = np.hypot(longer.standard_error or 0, shorter.standard_error or 0)
    if not abs(total - 1) <= PROMISED * min(longer.pvalue, shorter.pvalue) + ERRORS * error + 1e-12:
        raise Inaccurate(f"{what}: the two tails add up to {total:.6g}")
