"""The size and power of a test, by simulating trials."""

from __future__ import annotations

from typing import Any

from .._core import planning as core
from .._errors import InputError, messages, show
from .._inputs.arguments import Rng, flag, number, seed_from, whole_number, worker_count
from .job import Job, run_on_cluster
from .recipe import margin_recipe, recipe_for
from .results import SimulationResult
from .trial import Trial


def simulate(
    trial: Trial,
    n: int,
    *,
    test: str = "logrank",
    alpha: float = 0.05,
    alternative: str = "two-sided",
    margin: float | None = None,
    replicates: int = 10_000,
    fixed_groups: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    client: Any = None,
    **options: Any,
) -> SimulationResult:
    """How often a test rejects at level ``alpha`` in simulated trials of ``n`` subjects.

    The result depends on ``rng``, but not on ``workers`` or ``client``.

    Parameters
    ----------
    trial
        A :class:`Trial`, whose hazard ratio may change with time.
    replicates
        The number of trials.
    test
        ``"logrank"``, ``"maxcombo"``, or a test of :func:`adaptive` such as ``"LRAD2"``.
    margin
        For non-inferiority, as in :func:`power`. The test is then that of :func:`hazard_ratio`,
        with ``method="normal"`` unless ``"edgeworth"`` is given.
    fixed_groups
        Treat exactly ``n * allocation`` subjects, rounded, instead of assigning each by chance.
    workers
        Threads. By default one for each core, or with a client one for each task.
    client
        A ``dask.distributed.Client`` whose workers run the trials.
    **options
        The test's own, such as ``method`` and ``weight``, with the same defaults. A resampling
        method gets a new seed in each trial.

    Returns
    -------
    SimulationResult
        ``power`` is the share of trials that rejected, with its ``standard_error``.

    Examples
    --------
    >>> import saddlerank as sr
    >>> trial = sr.Trial(control_median=12, hazard_ratio=0.6, accrual=24, followup=12)
    >>> round(sr.simulate(trial, 200, method="normal", rng=1).power, 1)
    0.8
    """
    if not isinstance(trial, Trial):
        raise InputError("trial", show(trial), "must be a Trial")
    options["alternative"] = alternative
    if margin is None:
        recipe = recipe_for(test, options)
    else:
        recipe = margin_recipe(test, options, number("margin", margin))
    weight = recipe.weight_name()
    total = whole_number("replicates", replicates)
    job = Job(
        trial,
        whole_number("n", n),
        recipe,
        seed_from(rng),
        number("alpha", alpha),
        flag("fixed_groups", fixed_groups),
        1 if workers is None and client is not None else worker_count(workers),
    )
    counts = job.run(0, total) if client is None else run_on_cluster(job, total, client)
    return SimulationResult._of(
        **core.rejection_rate(total, counts.rejections),
        rejections=counts.rejections,
        replicates=total,
        untestable=counts.untestable,
        events=counts.events / total,
        n=job.n,
        alpha=job.alpha,
        alternative=alternative,
        test=recipe.name,
        weight=weight,
        method=recipe.keywords["method"]._name,
        route="simulation",
        _asked=(("trial", trial),),
        fixed_groups=job.fixed_groups,
        seed=job.seed,
        margin=recipe.margin,
        warnings=tuple(
            f"In {doubt['trials']:,} of the {total:,} trials, the test warned. The first time: "
            + messages([doubt["warning"]])[0]
            for doubt in counts.doubts
        ),
    )
