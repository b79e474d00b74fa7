"""Work that is too long or too large, run in a forked process under caps. Linux only."""

import multiprocessing
import os
import signal
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import saddlerank as sr

HANG_SECONDS = 60
TRIAL = {"control_median": 1, "hazard_ratio": 0.7, "followup": 2}


def sample(n, groups=2, seed=1):
    rng = np.random.default_rng(seed)
    return rng.exponential(size=n), rng.random(n) < 0.7, rng.permutation(n) % groups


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


def long_computations():
    """The counting methods would take seconds, and the rest far longer."""
    many = {"resamples": 10**11, "rng": 1, "workers": 2}
    ample = {"max_seconds": 1e6, "max_megabytes": 1500}
    small, medium = sample(200), sample(2000)
    markers = np.random.default_rng(1).integers(2, size=(2000, 500), dtype=np.int8)
    test = partial(sr.logrank, *small)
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
        "artificial censoring": partial(test, method=sr.ArtificialCensoring(**many)),
        "interval": partial(sr.confidence_interval, *small, method=sr.MonteCarlo(10**7, 1)),
        "curve": partial(sr.pvalue_curve, *medium, shifts=np.linspace(-1, 1, 10**6), workers=2),
        "scan": partial(sr.scan, *medium[:2], markers, method=sr.MonteCarlo(10**7, 1), workers=2),
        "scan, family-wise": partial(sr.scan, *medium[:2], markers, family_wise=10**6, workers=2),
        "simulate": partial(sr.simulate, sr.Trial(**TRIAL), 200, replicates=10**9, workers=2),
        "calibrated adaptive": partial(sr.adaptive, *small, method=sr.MonteCarlo(**many)),
        "calibrated maxcombo": partial(sr.maxcombo, *small, method=sr.FollowUp(**many)),
    }


def past_limits():
    """For each stated limit, a call that passes it and a word that the refusal must hold."""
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
        "64 doses, exact": (partial(sr.trend, *sample(130, 65), method="exact"), "64"),
        "32 weights": (partial(sr.maxcombo, *few, weights=["gehan"] * 33), "32"),
        "1e12 resamples": (partial(test, method=sr.MonteCarlo(10**12 + 1)), "resamples"),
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
    return None if kind in ("InputError", "BudgetError") and word in text else f"{kind}: {text}"
