"""What options and fields mean wherever a docstring does not say otherwise, and the papers."""

OPTIONS = {
    "time": """\
    The time to the event or to censoring. This and every other column is a list, an array, a
    pandas, polars or Arrow column, or the name of a column of ``data``.""",
    "event": """\
    1, True, "yes" or "dead" for an event, and 0, False, "no" or "alive" if censored. Leave it out
    if ``time`` is a structured array that holds both.""",
    "group": """\
    Each subject's label. A list of columns, or of their names, is crossed.""",
    "dose": """\
    Numbers, in place of ``group``. The words of an ordered categorical count as 1, 2, 3...""",
    "data": """\
    A table whose columns the other arguments name: a dict, a data frame, an Arrow table, a
    structured array, or a :class:`saddlerank.Table`.""",
    "treatment": """\
    Which of two groups is the treatment. By default the last, in categorical order or else
    sorted.""",
    "strata": """\
    Labels within which subjects are scored and compared. A list of columns is crossed.""",
    "covariates": """\
    Variables to adjust for by Cox's model: names of columns of ``data``, a frame or dict of
    columns, or a matrix of subjects by covariates. Text and categorical columns are categories.""",
    "weight": """\
    ``"logrank"``, ``"gehan"``, ``"tarone-ware"``, ``"peto-prentice"``, ``"peto-peto"``,
    ``"prentice"``, ``"prentice-marek"``, ``"fleming-harrington"``, ``"modestly-weighted"`` or
    ``"andersen-borgan-gill-keiding"``; an object such as ``FlemingHarrington(0, 1)``; or a
    function of a :class:`saddlerank.RiskTable`.""",
    "alternative": """\
    ``"two-sided"``, or ``"longer"`` or ``"shorter"`` survival with the treatment, or as the
    dose or the marker rises.""",
    "method": """\
    ``"auto"``, ``"permutation"``, ``"saddlepoint"``, ``"exact"`` and ``"monte-carlo"`` permute the
    labels, which assumes equal follow-up. ``"follow-up-saddlepoint"``, ``"follow-up"``,
    ``"risk-set"`` and ``"artificial-censoring"`` do not assume it. ``"normal"`` is the usual
    approximation, and ``"edgeworth"`` corrects it. Each name is short for an object that has
    the method's options, such as ``MonteCarlo(resamples=10**6, rng=1)``.""",
    "mid_p": """\
    Count only half of the probability of the observed value. The two saddlepoint methods refuse
    False, and the normal and Edgeworth methods ignore it.""",
    "ties": """\
    With ``"grouped"`` or ``"breslow"``, tied events share one risk set. With ``"average-scores"``
    or ``"efron"`` they share the mean of the scores that they would have in turn.
    With ``"successive"`` they keep those scores, unless they belong to different groups.
    ``"hothorn-lausen"`` is the rule of R's maxstat.""",
    "two_sided": """\
    ``"doubled"`` is twice the smaller tail, which agrees with the interval. ``"distance"`` counts
    all values as far from the mean, as R's coin does.""",
    "counts": """\
    The whole number of subjects that each row stands for.""",
    "entry": """\
    Times of delayed entry, after which subjects are at risk. Where they change a risk set, they
    need ``method="auto"``, ``"follow-up-saddlepoint"`` or ``"normal"``.""",
    "cutoff": """\
    Censor all follow-up at this time.""",
    "event_value": """\
    The value, or a list of the values, of ``event`` that mean an event, as 2 does in a status
    coded 1 and 2.""",
    "allow_negative": """\
    Accept negative times, which are usually slips or codes.""",
    "nan_policy": """\
    ``"raise"``, or ``"omit"`` to drop the rows that lack a value.""",
    "check_follow_up": """\
    Warn when the result rests on equal follow-up that the data do not bear out.""",
    "confidence_level": """\
    Of the intervals, between 0 and 1.""",
    "origin": """\
    The time from which log times are measured. Every event must come after it.""",
    "workers": """\
    Threads, by default one for each core. The result does not depend on them.""",
    "rng": """\
    A seed or a NumPy ``Generator``. By default a fresh seed, which the result records.""",
    "relative_error": """\
    Stop once the standard error is this fraction of p. ``resamples`` is then the most to draw.""",
    "max_seconds": """\
    Work that is forecast to take longer raises :class:`BudgetError`.""",
    "max_megabytes": """\
    Work that would need more memory raises :class:`BudgetError`.""",
    "ax": """\
    The matplotlib axes to draw on. By default those of a new figure.""",
}

# For the functions that take `alpha`.
PLANNING_OPTIONS = {
    "trial": """\
    A :class:`saddlerank.Trial`, or the result of :func:`saddlerank.pilot`.""",
    "n": """\
    The number of subjects in all.""",
    "alpha": """\
    The level of the test.""",
    "alternative": """\
    ``"two-sided"``, or ``"longer"`` or ``"shorter"`` survival with the treatment.""",
    "method": """\
    ``"normal"`` is Schoenfeld's first-order formula and ``"edgeworth"`` Strawderman's second-order
    one. Both take the chance of an event from the control group, and ``"edgeworth-mixture"``
    takes it from both. ``"simulation"`` has a fixed seed and a standard error near 0.002.
    ``"auto"`` is the mixture for modest effects, and simulation for large effects or few
    events.""",
    "margin": """\
    For non-inferiority: the hazard ratio to rule out, by Cox's score test. Two-sided, a trial
    succeeds if the upper limit of its ``1 - alpha`` interval is below the margin.""",
}

FIELDS = {
    "pvalue": """\
    For the ``alternative``. It is never 0: below 5e-324, read ``log_pvalue``.""",
    "log_pvalue": """\
    The natural logarithm of ``pvalue``, which does not underflow.""",
    "normal_pvalue": """\
    That of the usual large-sample approximation, for comparison.""",
    "method": """\
    The name of the method that was used. ``"auto"`` gives its choice.""",
    "route": """\
    The name of the computation that gave the p-value; in planning, that of the formula, or
    ``"simulation"``. None in a result that was stored without it.""",
    "mid_p": """\
    Whether only half of the probability of the observed value was counted.""",
    "standard_error": """\
    Of a p-value that was sampled, or else None.""",
    "resamples": """\
    The number of random draws, or None.""",
    "imputations": """\
    For each permutation of the follow-up test, or else None.""",
    "imputed_ties": """\
    The follow-up test's rule, ``"grouped"`` or ``"split"``, or else None.""",
    "seed": """\
    Of a random method, or else None. Passed as ``rng``, it repeats the result.""",
    "weight": """\
    The name of the weight.""",
    "alternative": """\
    ``"two-sided"``, ``"longer"`` or ``"shorter"``, as asked.""",
    "groups": """\
    The labels, of which with two the treatment is last; or the doses.""",
    "treatment": """\
    The label of the treatment group, or None if there is none.""",
    "n": """\
    The subjects in each of ``groups``.""",
    "observed": """\
    The events in each of ``groups``.""",
    "expected": """\
    The events that each of ``groups`` would have if survival were alike, without weights.""",
    "median": """\
    The Kaplan-Meier median of each of ``groups``, or None where it is not reached.""",
    "n_strata": """\
    The number of strata, 1 if there were none.""",
    "n_dropped": """\
    The rows that ``nan_policy="omit"`` left out.""",
    "warnings": """\
    The text of each warning, as a :class:`saddlerank.Message`.""",
    "confidence_level": """\
    Of the limits.""",
    "origin": """\
    The time from which log times were measured.""",
    "covariates": """\
    The names of the variables that were adjusted for.""",
    "alpha": """\
    The level of the test.""",
    "margin": """\
    The hazard ratio to rule out in a non-inferiority trial, or None.""",
}

PAPERS = {
    "Abd-Elfattah and Butler (2007).": """\
Abd-Elfattah, E. F. and Butler, R. W. (2007). The weighted log-rank class of permutation tests:
p-values and confidence intervals using saddlepoint methods. *Biometrika* 94, 543-551.""",
    "Abd-Elfattah and Butler (2007), on trend.": """\
Abd-Elfattah, E. F. and Butler, R. W. (2007). Log-rank permutation tests for trend: saddlepoint
p-values and survival rate confidence intervals. Report.""",
    "Heinze, Gnant and Schemper (2003).": """\
Heinze, G., Gnant, M. and Schemper, M. (2003). Exact log-rank tests for unequal follow-up.
*Biometrics* 59, 1151-1157.""",
    "Strawderman (1997).": """\
Strawderman, R. L. (1997). An asymptotic analysis of the logrank test. *Lifetime Data Analysis*
3, 225-249.""",
    "Yang and Prentice (2010).": """\
Yang, S. and Prentice, R. (2010). Improved logrank-type tests for survival data using adaptive
weights. *Biometrics* 66, 30-38.""",
    "Benjamini and Hochberg (1995).": """\
Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and
powerful approach to multiple testing. *Journal of the Royal Statistical Society B* 57, 289-300.""",
    "Hothorn and Lausen (2003).": """\
Hothorn, T. and Lausen, B. (2003). On the exact distribution of maximally selected rank
statistics. *Computational Statistics & Data Analysis* 43, 121-137.""",
    "Schoenfeld (1981).": """\
Schoenfeld, D. (1981). The asymptotic properties of nonparametric tests for comparing survival
distributions. *Biometrika* 68, 316-319.""",
}
