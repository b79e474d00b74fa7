"""A quick share of benchmarks/validation/validate_robustness.py, with threads and fork."""

import os
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import saddlerank as sr
from reference import awkward, commands, misuse, strain
from saddlerank import _progress

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and resource limits")
LONG, LIMITS = strain.long_computations(), strain.past_limits()


@pytest.mark.parametrize("name", awkward.FUNCTIONS)
def test_awkward_input_is_answered_or_refused(name):
    indices = [i for i in range(2000) if awkward.function_of(i) == name]
    verdicts = {i: awkward.verdict(*awkward.case(i)) for i in indices}
    assert {i: detail for i, (kind, detail) in verdicts.items() if kind == "fault"} == {}
    assert ("answered", "") in verdicts.values()


# Too rare for the quick share to meet.
RARE = {
    "default shifts overflow": ("pvalue_curve", dict(time=[1, 1], event=[1, 0], dose=[0, 5e-324])),
    "default shifts overflow, with artificial censoring": (
        "pvalue_curve",
        dict(
            time=[1, 3, 1, 1, 1],
            event=[1, 0, 0, 0, 0],
            dose=[0, 0, 0, 5e-324, 0],
            method=sr.ArtificialCensoring(1, rng=69, workers=1),
        ),
    ),
    "the unit of a zero statistic overflows": (
        "trend",
        dict(
            time=[1, 1, 1],
            event=[1, 0, 0],
            dose=[0, 1e300, -1e300],
            weight=awkward.Power(1e300, -1),
        ),
    ),
    "a singleton stratum dwarfs the other scores": (
        "linear_test",
        dict(
            scores=[-1, 0.2, -1e308, 0],
            dose=[0, 0, 0, 1e-9],
            strata=[1, 1, 0, 1],
            method="saddlepoint",
        ),
    ),
    "a margin leaves no events to the controls": (
        "power",
        dict(
            trial=dict(strain.TRIAL, control_median=1e6, allocation=1 - 1e-9),
            n=10**12,
            method="edgeworth-mixture",
            margin=1e10,
        ),
    ),
    "log-log limits round past the estimate": (
        "kaplan_meier",
        dict(time=range(1, 41), event=[1] * 40, limits="log-log", confidence_level=1e-300),
    ),
    "the unit of an adjusted dose underflows": (
        "trend",
        dict(
            time=[1] * 8,
            event=[1] * 8,
            dose=[5e-324, *[0] * 7],
            covariates={"x": [3, 1, 4, 1, 5, 9, 2, 6]},
        ),
    ),
    "strata of one subject leave nothing to test": (
        "confidence_interval",
        dict(time=[1, 1], event=[1, 1], group=[1, 0], strata=[1, 0], ties="hothorn-lausen"),
    ),
    "the limits meet": (
        "hazard_ratio",
        dict(
            time=[3, 3, 2, 1, 1],
            event=[1] * 5,
            covariate=[-1e300] * 4 + [1e300],
            method=sr.Edgeworth("expansion"),
            confidence_level=1e-300,
        ),
    ),
}


@linux_only
@pytest.mark.parametrize("name", RARE)
def test_rare_awkward_input_is_answered_or_refused(name):
    kind, verdict = strain.in_child(partial(awkward.verdict, *RARE[name]), cpu_seconds=2)
    assert kind == "returned"
    assert verdict[0] != "fault", verdict[1]


@pytest.mark.parametrize(
    ("field", "value"), [("pvalue", 1.1), ("z", np.nan), ("log_pvalue", 0.1), ("pvalue", -1e-300)]
)
def test_a_spoilt_result_is_noticed(field, value):
    result = sr.logrank(*strain.sample(12))
    assert not list(awkward.flaws("logrank", result))
    vars(result)[field] = value
    assert field in next(awkward.flaws("logrank", result))


@pytest.mark.parametrize("name", misuse.CALLABLES)
def test_an_argument_of_the_wrong_type_is_named(name, tmp_path):
    assert [row for row in misuse.wrong_types(name, tmp_path) if row[-1]] == []


def test_the_scan_command_survives_damaged_files(tmp_path):
    verdicts = {i: misuse.scan_verdict(i, tmp_path) for i in range(40)}
    assert {i: detail for i, (kind, detail) in verdicts.items() if kind == "fault"} == {}
    assert {kind for kind, _ in verdicts.values()} == {"answered", "refused"}


def test_commands_and_plots_survive_awkward_input(tmp_path):
    verdicts = {i: commands.command_verdict(i, tmp_path) for i in range(14)}
    verdicts |= {f"plot {i}": commands.plot_verdict(i) for i in range(2, len(commands.PLOTS))}
    assert {i: detail for i, (kind, detail) in verdicts.items() if kind == "fault"} == {}
    assert {kind for kind, _ in verdicts.values()} == {"answered", "refused"}


@linux_only
def test_a_crash_is_counted_and_the_other_cases_still_run():
    def judge(index):
        return os.kill(os.getpid(), signal.SIGKILL) if index == 1 else ("answered", "")

    assert [kind for kind, _ in strain.verdicts(judge, range(3))] == [
        "answered",
        "fault",
        "answered",
    ]


def test_cuts_too_large_for_an_axis_are_refused():
    from saddlerank import plot

    with pytest.raises(sr.InputError, match="1e305"):
        plot.cutpoint(sr.cutpoint([1, 2, 3, 4], [1] * 4, [-1.7e308, 0, 1, 2]))


def threaded_calls():
    data, weight = strain.sample(24), awkward.Power(1, 0.3)
    drawn = {"resamples": 5000, "rng": 1, "workers": 2}
    markers = np.random.default_rng(1).integers(2, size=(24, 200))
    methods = ["auto", "exact", "risk-set", sr.MonteCarlo(**drawn), sr.FollowUp(**drawn)]
    calls = [partial(sr.logrank, *data, method=method) for method in methods]
    calls += [
        partial(sr.confidence_interval, *data, method="saddlepoint"),
        partial(sr.pvalue_curve, *data, shifts=np.linspace(-1, 1, 20), workers=2),
        partial(
            sr.scan, *data[:2], markers, method="saddlepoint", family_wise=50, rng=1, workers=2
        ),
        partial(sr.simulate, sr.Trial(**strain.TRIAL), 12, replicates=200, rng=1, workers=2),
        partial(sr.adaptive, *data, test="MX", method=sr.MonteCarlo(300, 1, workers=2)),
    ]
    calls += [partial(call, weight=weight) for call in calls]
    calls += [
        partial(sr.cutpoint, *data[:2], np.arange(24), relative_error=0.1, workers=2),
        partial(sr.scan, *data[:2], markers[:, :9], covariates={"x": np.arange(24)}, workers=2),
    ]
    return [*calls, partial(sr.maxcombo, *data), partial(sr.hazard_ratio, *data)]


def answers(calls, run=map):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sr.SaddlerankWarning)
        return list(run(lambda call: call().to_dict(), calls))


@linux_only
def test_concurrent_calls_give_the_serial_results():
    def concurrently():
        with ThreadPoolExecutor(4) as pool:
            return answers([call for call in threaded_calls() for _ in range(3)], pool.map)

    serial = [answer for answer in answers(threaded_calls()) for _ in range(3)]
    # A child process, so that a deadlock fails the test and does not stall the run.
    assert strain.in_child(concurrently, megabytes=8000) == ("returned", serial)


@linux_only
def test_a_fork_after_threads_gives_the_same_results():
    before = answers(threaded_calls())
    assert strain.in_child(lambda: answers(threaded_calls())) == ("returned", before)


@linux_only
@pytest.mark.parametrize("name", LONG)
def test_ctrl_c_stops_a_long_computation_and_leaves_the_library_usable(name):
    def work():
        # The signal follows the first report of progress, so it always lands inside the core.
        ctrl_c = threading.Timer(0.005, os.kill, (os.getpid(), signal.SIGINT))
        _progress.listener.set(lambda _: ctrl_c.ident or ctrl_c.start())
        try:
            LONG[name]()
        except KeyboardInterrupt:
            return sr.logrank(*strain.sample(12), method=method).pvalue
        return "finished before it was interrupted"

    method = sr.MonteCarlo(20_000, rng=1, workers=2)
    expected = sr.logrank(*strain.sample(12), method=method).pvalue
    assert strain.in_child(work) == ("returned", expected)


@linux_only
@pytest.mark.parametrize("name", LIMITS)
def test_input_past_a_limit_is_refused_within_caps(name):
    assert strain.refusal(*LIMITS[name]) is None
