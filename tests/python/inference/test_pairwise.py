"""Comparisons with a control, their hazard ratios, and what a test says of its own variance."""

import json
import warnings

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B, random_sample
from saddlerank._cli import main

K = {"time": [1, 2, 4, 3, 5, 7, 6, 8, 9], "event": [1] * 9, "group": [1, 1, 1, 2, 2, 2, 3, 3, 3]}


def test_k_against_its_first_group():
    result = sr.pairwise(**K, control=1, method="normal")
    assert (result.pairs, result.control) == (((1, 2), (1, 3)), 1)
    assert result.adjusted_pvalue == pytest.approx([0.109831, 0.049205], abs=5e-7)


@pytest.mark.parametrize("method", ["auto", "normal", "saddlepoint", "risk-set"])
@pytest.mark.parametrize("cox_ties", ["breslow", "efron"])
@pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")
def test_each_pair_is_analysed_as_it_would_be_alone(method, cox_ties):
    rng = np.random.default_rng(4)
    time, event, group = random_sample(rng, [9, 12, 10], tied=True)
    columns = dict(time=time, event=event, group=group, strata=rng.integers(0, 2, 31))
    test = {"method": method, "alternative": "longer", "cutoff": 8}
    result = sr.pairwise(**columns, **test, control=1, confidence_level=0.9, cox_ties=cox_ties)
    assert result.pairs == ((1, 0), (1, 2))
    for pair, pvalue, ratio in zip(result.pairs, result.pvalue, result.hazard_ratio, strict=True):
        own = {name: column[np.isin(group, pair)] for name, column in columns.items()}
        assert pvalue == pytest.approx(sr.logrank(**own, **test, treatment=pair[1]).pvalue)
        fit = sr.hazard_ratio(
            **own, treatment=pair[1], cutoff=8, confidence_level=0.9, ties=cox_ties
        )
        assert ratio == pytest.approx((fit.estimate, fit.low, fit.high))


def test_a_ratio_may_be_zero_or_absent():
    result = sr.pairwise(**K)
    assert result.hazard_ratio[1][:2] == (0, 0)  # All of 1 die before any of 3.
    assert "hazard ratio" in repr(result)
    assert sr.pairwise(**K, hazard_ratios=False).hazard_ratio == (None,) * 3
    late = sr.pairwise(**K, entry=np.subtract(K["time"], 3.5).clip(0), method="normal")
    assert late.hazard_ratio == (None,) * 3 and "hazard ratio" not in repr(late)


def test_ties_that_bias_a_ratio_are_flagged():
    tied = dict(time=[5, 6, 5, 6, 7], event=[1] * 5, group=list("aabbb"), counts=[8, 2, 2, 6, 2])
    with pytest.warns(sr.ApproximationWarning) as caught:
        assert sr.pairwise(**tied).hazard_ratio[0].estimate == pytest.approx(0.423, abs=5e-4)
    assert caught[0].message.advice == (("cox_ties", "efron"),)
    efron = sr.pairwise(**tied, cox_ties="efron").hazard_ratio[0]
    assert efron.estimate == pytest.approx(0.292, abs=5e-4)


@pytest.mark.parametrize(
    "changes", [{"control": 4}, {"cox_ties": "exact"}, {"confidence_level": 95}]
)
def test_a_bad_argument_is_named(changes):
    with pytest.raises(sr.InputError) as error:
        sr.pairwise(**K, **changes)
    assert [error.value.argument] == list(changes)


def test_the_command_takes_a_control(tmp_path, capsys):
    rows = (f"{t},1,{g}\n" for t, g in zip(K["time"], K["group"], strict=True))
    (path := tmp_path / "k.csv").write_text("time,event,group\n" + "".join(rows))
    assert main(["pairwise", str(path), "--control", "3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == sr.pairwise(**K, control=3).to_dict()
    assert main(["pairwise", str(path), "--control", "4"]) == 2
    assert "--control '4': must be one of 1, 2, 3" in capsys.readouterr().err


def test_the_variance_is_the_sum_over_the_risk_sets():
    # B's events, with those at risk in A and in all: each adds p (1 - p).
    shares = np.array([5 / 10, 4 / 8, 3 / 7, 2 / 6, 1 / 4, 1 / 3, 0])
    variance = shares @ (1 - shares)
    assert sr.logrank(**B).variance == pytest.approx(variance)
    dose = np.repeat([0, 1000], 5)
    assert sr.trend(B["time"], B["event"], dose).variance == pytest.approx(1e6 * variance)
    for options in ({"weight": "gehan"}, {"covariates": np.arange(10) % 3}):
        result = sr.logrank(**B, **options)
        assert result.z == pytest.approx(result.statistic / result.variance**0.5)
    assert sr.logrank(**K).variance is None


def test_the_normal_test_warns_when_a_group_expects_few_events():
    with pytest.warns(sr.ApproximationWarning, match="a group expects only 2.35 events"):
        sr.logrank(**B, method="normal")
    time = np.arange(60)
    with pytest.warns(sr.ApproximationWarning, match="all doses but one"):
        sr.trend(time, [1] * 60, np.r_[1, 2, [0] * 58], method="normal")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sr.logrank(**B).warnings == ()
        assert sr.logrank(**sr.datasets.load("kidney"), method="normal").warnings == ()
        assert sr.trend(time, [1] * 60, time * 7 % 60, method="normal").warnings == ()
