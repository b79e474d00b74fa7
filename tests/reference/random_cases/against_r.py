"""Real cohorts, against survdiff, survfit and coxph."""

import numpy as np
from scipy import stats

import saddlerank as sr

from . import cohorts
from .adjusted import both_tails, is_ample
from .comparisons import close_to_z, deviate, same, tails_add_up, unflagged
from .registry import check

CASES = {"quick": cohorts.BATCH, "long": 12 * cohorts.BATCH, "source": cohorts}


def _chi_square(result):
    return result.statistic if result.z is None else result.z**2


@check("logrank", "R's survdiff", **CASES)
def r_survdiff(model):
    sample, answers = model.sample, model.answers
    options = {"strata": sample.strata, "weight": ("logrank", "peto-peto")[model.rho]}
    longer, shorter = both_tails(sr.logrank, *sample.columns, **options)
    same(longer.expected, answers["expected"], f"{model}: the expected events")
    if np.isfinite(chi_square := answers["chisq"].item()):
        columns = sample.time, sample.event, model.levels
        normal = unflagged(sr.logrank, *columns, method="normal", **options)
        same(_chi_square(normal), chi_square, f"{model}: the chi-square", 1e-7)
    tails_add_up(longer, shorter, str(model))


@check("logrank", "R's coxph at 0, with delayed entry", **CASES)
def r_delayed_entry(model):
    (entry, time), sample = model.untied, model.sample
    columns, options = (time, sample.event, model.levels), {"strata": sample.strata, "entry": entry}
    normal = unflagged(sr.logrank, *columns, method="normal", **options)
    chi_square = model.answers["late_chisq"].item()
    same(_chi_square(normal), chi_square, f"{model}: the chi-square", 1e-7)
    default = sr.logrank(*columns, **options)
    same(default.expected, normal.expected, f"{model}: the default's expected events")
    if is_ample(*columns):
        right = stats.chi2.sf(chi_square, model.levels.max())
        found, right = stats.norm.isf(np.array([default.pvalue, right]) / 2)
        close_to_z(found, right, str(model))


@check("kaplan_meier", "R's survfit", **CASES)
def r_survfit(model):
    for name, entry in (("late_curve", model.entry), ("curve", None)):
        result = sr.kaplan_meier(*model.sample.columns, entry=entry, limits=model.limits)
        curve, what = result.curves[1], f"{model}, {name} on the {model.limits} scale"
        found = np.array([curve.time, curve.at_risk, curve.survival, curve.low, curve.high])
        same(found[:, curve.events > 0], model.answers[name].reshape(5, -1), what)
    medians = result.median[1], result.median_low[1], result.median_high[1]
    same(medians, model.answers["median"], f"{what}: the median and its limits")


@check("logrank scores hazard_ratio", "R's coxph", **CASES)
def r_coxph(model):
    sample, answers, what = model.sample, model.answers, f"{model}, {model.ties}"
    options = {"covariates": model.covariates, "strata": sample.strata, "ties": model.ties}
    longer, shorter = both_tails(sr.logrank, *sample.columns, **options)
    if "z" in answers:
        z, spread = answers["z"].item(), model.covariates.std(axis=0)
        same(longer.z, z, f"{what}: z", 1e-6)
        found = [each.estimate for each in longer.coefficients]
        same(found * spread, answers["coefficients"] * spread, f"{what}: a coefficient", 1e-6)
        residuals = sr.scores(sample.time, sample.event, **options)
        same(residuals, answers["residuals"], f"{what}: a residual", 1e-6)
        ratio = unflagged(sr.hazard_ratio, *sample.columns, **options)
        found = ratio.log_ratio.estimate, ratio.log_standard_error
        same(found, answers["log_ratio"], f"{what}: the log ratio and its error", 1e-6)
        if is_ample(*sample.columns):
            close_to_z(deviate(longer.log_pvalue, shorter.log_pvalue), z, what)
    tails_add_up(longer, shorter, what)
