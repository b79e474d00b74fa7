"""Work that is too long or too large, run in a forked process under caps. Linux only."""

import json
import multiprocessing
import os
import re
import signal
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import saddlerank as sr

Verdict = tuple[str, str]
HANG_SECONDS = 60
# For one tiny input. The sanitizers slow the core some ten times, and hold freed memory back.
_SLACK = 10 if "ASAN_OPTIONS" in os.environ else 1
CASE_CPU_SECONDS, CASE_MEGABYTES = 10 * _SLACK, 300 * _SLACK
FOLLOW_UP = "follow-up-saddlepoint"
TRIAL = {"control_median": 1, "hazard_ratio": 0.7, "followup": 2}


def sample(n, groups=2, seed=1):
    rng = np.random.default_rng(seed)
    return rng.exponential(size=n), rng.random(n) < 0.7, rng.permutation(n) % groups


def ordered(n, groups):
    """Survival rises with the group, so the p-value is tiny."""
    time, event, group = sample(n, groups)
    return time * (1 + group / groups), event, group


def _serve(pipe, work, megabytes, cpu_seconds):
    import resource

    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + megabytes * 2**20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds,) * 2)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    try:
        pipe.send(None)
        pipe.send(("returned", work()))
    except KeyboardInterrupt:
        pipe.send(("interrupted", time.monotonic()))
    except Exception as error:
        pipe.send((type(error).__name__, str(error)))


def in_child(work, *, megabytes=2000, cpu_seconds=HANG_SECONDS, interrupt_after=None):
    """("returned", value), ("interrupted", delay), ("died", status) or an error's name and text."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(theirs, work, megabytes, cpu_seconds))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Forking beside threads is the point.
        child.start()
    theirs.close()
    try:
        ours.recv()
        if interrupt_after is not None and not ours.poll(interrupt_after):
            sent = time.monotonic()
            os.kill(child.pid, signal.SIGINT)
        if not ours.poll(HANG_SECONDS + 5 * cpu_seconds):
            return "died", "no answer"
        kind, value = ours.recv()
        return (kind, value - sent) if kind == "interrupted" else (kind, value)
    except EOFError:
        child.join()
        return "died", child.exitcode
    finally:
        child.kill()
        child.join()
        ours.close()


def verdicts(judge, indices):
    """In a child process, so that a crash or a hang is counted and the rest still run."""
    import resource

    def work(rest):
        for index in rest:
            signal.setitimer(signal.ITIMER_PROF, CASE_CPU_SECONDS)  # Its signal ends the process.
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            verdict = judge(index)
            if resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak > CASE_MEGABYTES * 1024:
                verdict = "fault", "a huge allocation"
            os.write(log.fileno(), json.dumps(verdict).encode() + b"\n")
            if verdict[0] == "fault":  # The next case gets a process that is in good order.
                return

    found = []
    while len(found) < len(indices):
        with tempfile.TemporaryFile() as log:
            rest = partial(work, indices[len(found) :])
            kind, value = in_child(rest, megabytes=4000, cpu_seconds=10 * HANG_SECONDS)
            log.seek(0)
            found += [tuple(json.loads(line)) for line in log]
        if kind != "returned":
            found.append(("fault", "a hang" if value == -signal.SIGPROF else f"{kind}: {value}"))
    return found


def long_computations():
    """The counting methods would take seconds, and the rest far longer."""
    many = {"resamples": 10**11, "rng": 1, "workers": 2}
    ample = {"max_seconds": 1e6, "max_megabytes": 1500}
    small, medium = sample(200), sample(2000)
    markers = np.random.default_rng(1).integers(2, size=(2000, 500), dtype=np.int8)
    test = partial(sr.logrank, *small)
    large, rng = sample(200_000), np.random.default_rng(2)
    doses = rng.random((2000, 500))

    def wide(n, columns):
        """Made inside the child, as it would weigh on every other fork."""
        return {f"x{j}": rng.random(n) for j in range(columns)}

    def scan(matrix, copies, **options):
        return sr.scan(*medium[:2], np.tile(matrix, copies), workers=2, **options)

    return {
        "exact, enumerated": partial(
            sr.logrank, *sample(52), method=sr.Exact(relative_width=0, **ample)
        ),
        "exact, bounded": partial(
            sr.logrank, *sample(400), method=sr.Exact(relative_width=1e-6, **ample)
        ),
        "risk set": partial(sr.logrank, *medium, weight="tarone-ware", method=sr.RiskSet(**ample)),
        "Monte Carlo": partial(test, method=sr.MonteCarlo(**many)),
        "follow-up": partial(test, method=sr.FollowUp(**many)),
        "follow-up, imputations": partial(test, method=sr.FollowUp(10**8, 1, imputations=10_000)),
        "artificial censoring": partial(test, method=sr.ArtificialCensoring(**many)),
        "interval": partial(sr.confidence_interval, *small, method=sr.MonteCarlo(10**7, 1)),
        "curve": partial(sr.pvalue_curve, *medium, shifts=np.linspace(-1, 1, 10**6), workers=2),
        "scan": partial(sr.scan, *medium[:2], markers, method=sr.MonteCarlo(10**7, 1), workers=2),
        "scan, family-wise": partial(sr.scan, *medium[:2], markers, family_wise=10**6, workers=2),
        "simulate": partial(sr.simulate, sr.Trial(**TRIAL), 200, replicates=10**9, workers=2),
        "calibrated adaptive": partial(sr.adaptive, *small, method=sr.MonteCarlo(**many)),
        "calibrated maxcombo": partial(sr.maxcombo, *small, method=sr.FollowUp(**many)),
        "follow-up saddlepoint": lambda: sr.trend(*sample(200_000, 60), method=FOLLOW_UP),
        "follow-up saddlepoint, interval": partial(
            sr.confidence_interval, *large, method=FOLLOW_UP
        ),
        "many intervals": lambda: sr.confidence_intervals(
            np.tile(medium[0], (500, 1)), *medium[1:], method=FOLLOW_UP, workers=2
        ),
        "many groups": lambda: sr.logrank(*ordered(3000, 60)),
        "many groups, counted": partial(sr.logrank, *sample(27, 3), method=sr.Exact(**ample)),
        "pairwise": lambda: sr.pairwise(*sample(200_000, 64)),
        "covariates": lambda: sr.logrank(*sample(20_000), covariates=wide(20_000, 200)),
        "hazard ratio": lambda: sr.hazard_ratio(*sample(20_000), covariates=wide(20_000, 200)),
        "cut-point": lambda: sr.cutpoint(*large[:2], rng.random(200_000), workers=2),
        "cut-point, small p": lambda: sr.cutpoint(*ordered(5000, 5000), relative_error=0.001),
        "cut-point, counted": partial(sr.cutpoint, *sample(26, 26), method=sr.Exact(**ample)),
        "scan, best splits": lambda: sr.scan(*large[:2], wide(200_000, 4), split="best", workers=2),
        "scan, dosages of hits": partial(scan, doses, 4, dosage=True, hit_level=1),
        "scan, covariates": lambda: scan(markers, 8, covariates=wide(2000, 50), hit_level=1),
        "scan, intervals": partial(scan, markers, 8, intervals=True),
        "simulated sample size": partial(
            sr.sample_size, sr.Trial(**TRIAL | {"hazard_ratio": 0.97}), method="simulation"
        ),
    }


def past_limits():
    """For each stated limit, a call that passes it and a pattern that the refusal must hold."""
    few, trial = sample(6), sr.Trial(**TRIAL)
    test = partial(sr.logrank, *few)
    scan = partial(sr.scan, *few[:2], few[2][:, None])
    within = {"max_seconds": 1, "max_megabytes": 250}  # The default budget exceeds the caps.
    huge = np.broadcast_to(1.0, 50_000_001)
    return {
        "50 million subjects, as rows": (partial(sr.logrank, huge, huge, huge), "50"),
        "50 million subjects, as counts": (partial(test, counts=[10**7] * 6), "counts"),
        "counts that overflow": (partial(test, counts=[2**62] * 6), "counts"),
        "64 groups": (partial(sr.logrank, *sample(130, 65)), "64"),
        "64 groups, by far": (partial(sr.logrank, *sample(10**5, 10**5)), "64"),
        "64 groups, in pairs": (partial(sr.pairwise, *sample(10**4, 5000)), "64"),
        "1,000 groups, normal": (
            partial(sr.logrank, *sample(2002, 1001), method="normal"),
            "1,?000",
        ),
        "64 doses, follow-up saddlepoint": (
            partial(sr.trend, *sample(130, 65), method=FOLLOW_UP),
            "64",
        ),
        "50 million doses times rows": (
            lambda: sr.trend(*sample(800_000, 64), method=FOLLOW_UP),
            "50 million",
        ),
        "200 covariates": (
            partial(sr.logrank, *sample(500), covariates=np.eye(500, 201)),
            "200 columns",
        ),
        "200 million values of covariates": (
            lambda: sr.logrank(
                *sample(2000),
                counts=[600] * 2000,
                covariates=np.random.default_rng(1).random((2000, 200)),
            ),
            "200 million",
        ),
        "a million subjects in a cut-point": (
            partial(sr.cutpoint, *sample(6, 6), counts=[200_000] * 6),
            "million|1,?000,?000",
        ),
        "exact time, cut-point": (
            partial(sr.cutpoint, *sample(200, 200), method="exact"),
            "max_seconds|max_megabytes",
        ),
        "50 million rows in many intervals": (
            partial(sr.confidence_intervals, *sample(10**5), weight=["gehan"] * 501),
            "50 million",
        ),
        "50 million rows in many intervals, as a matrix": (
            partial(sr.confidence_intervals, *[np.broadcast_to(1.0, (10**4, 10**4))] * 3),
            "50 million",
        ),
        "10 million rows of survival tables": (
            partial(sr.kaplan_meier, *sample(128, 64), times=np.arange(160_000)),
            "10 million",
        ),
        "64 doses, exact": (partial(sr.trend, *sample(130, 65), method="exact"), "64"),
        "32 weights": (partial(sr.maxcombo, *few, weights=["gehan"] * 33), "32"),
        "1e12 resamples": (partial(test, method=sr.MonteCarlo(10**12 + 1)), "resamples"),
        "10,000 imputations": (partial(test, method=sr.FollowUp(imputations=10_001)), "10,000"),
        "1e12 resamples times imputations": (
            partial(test, method=sr.FollowUp(10**12, imputations=2)),
            "1e12",
        ),
        "1,024 workers": (partial(test, method=sr.MonteCarlo(workers=1025)), "workers"),
        "1e7 family-wise permutations": (partial(scan, family_wise=10**7 + 1), "family_wise"),
        "exact time": (
            partial(sr.logrank, *sample(200), method=sr.Exact(relative_width=0, **within)),
            "max_seconds",
        ),
        "exact time, three groups": (
            partial(sr.logrank, *sample(200, 3), method="exact"),
            "max_seconds",
        ),
        "exact time, large sample": (
            partial(sr.logrank, *sample(10**5), method=sr.Exact(max_seconds=1e-4)),
            "max_seconds",
        ),
        "exact memory": (
            partial(sr.logrank, *sample(60), method=sr.Exact(relative_width=0, max_megabytes=1)),
            "max_megabytes",
        ),
        "risk-set time": (
            partial(sr.logrank, *sample(2000, 5), weight="tarone-ware", method="risk-set"),
            "max_seconds",
        ),
        "1e12 planned subjects": (partial(sr.power, trial, 10**12 + 1), "1e12"),
        "1e12 subjects needed": (
            partial(sr.sample_size, sr.Trial(**TRIAL | {"hazard_ratio": 1 + 1e-9})),
            "1e12",
        ),
        "50 million simulated subjects": (partial(sr.simulate, trial, 50_000_001), "50 million"),
        "1e9 simulated trials": (partial(sr.simulate, trial, 9, replicates=10**9 + 1), "1e9"),
        "hazard ratio 1e10": (partial(sr.Trial, **TRIAL | {"hazard_ratio": 1.1e10}), "1e10"),
        "shape 10": (partial(sr.Trial, **TRIAL, shape=10.1), "shape"),
    }


def refusal(work, word):
    """None if the work is refused within 300 MB and 5 s of CPU time, or else what happened."""
    kind, text = in_child(lambda: repr(work()), megabytes=300, cpu_seconds=5)
    return (
        None
        if kind in ("InputError", "BudgetError") and re.search(word, text)
        else f"{kind}: {text}"
    )
