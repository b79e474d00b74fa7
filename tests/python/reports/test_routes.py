"""Results name their route, and the methods text describes and credits that route."""

import csv
import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B
from reference.files import b_text
from saddlerank import _core
from saddlerank._cli import main
from saddlerank._writeup.routes import ROUTES

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")

DOCS = Path(__file__).parents[3] / "docs"
OUTCOME = B["time"], B["event"]
DOSE = np.array([0, 0, 1, 1, 2, 0, 1, 2, 2, 2])
PLAN = "--control-median 12 --hazard-ratio 0.7 --accrual 24 --followup 12"


def test_every_route_of_the_core_has_a_description():
    assert ROUTES.keys() == set(_core.routes())


def test_the_manual_lists_every_route_and_what_is_supported():
    table = (DOCS / "architecture.md").read_text("utf-8").split("## Routes")[1].split("\n## ")[0]
    listed = re.findall(r"^\|[^|]*\| `([a-z-]+)` \| `", table, re.MULTILINE)
    assert sorted(listed[1:]) == sorted(_core.routes())
    assert _core.support_table().strip() in (DOCS / "limits.md").read_text("utf-8")


def test_every_result_with_a_method_has_a_route():
    for kind in (getattr(sr, name) for name in sr.__all__ if name.endswith("Result")):
        names = {field.name for field in dataclasses.fields(kind)}
        assert ("method" in names) == ("route" in names), kind


@pytest.mark.parametrize(
    ("call", "route"),
    [
        (lambda: sr.logrank(**B, method="saddlepoint"), "double-saddlepoint"),
        (lambda: sr.logrank(**B, covariates=DOSE, method="normal"), "normal"),
        (lambda: sr.logrank(*OUTCOME, DOSE, method="exact"), "group-count"),
        (lambda: sr.pairwise(*OUTCOME, DOSE, method="normal").tests[2], "normal"),
        (lambda: sr.symmetry(*OUTCOME), "kaplan-meier-symmetry"),
        (lambda: sr.hazard_ratio(**B), "edgeworth"),
        (lambda: sr.confidence_interval(**B), "follow-up-saddlepoint"),
        (lambda: sr.pvalue_curve(**B, shifts=[0], method="saddlepoint"), "double-saddlepoint"),
        (lambda: sr.maxcombo(**B, method=sr.FollowUp(20, 1)), "follow-up-resampling"),
        (lambda: sr.cutpoint(*OUTCOME, np.arange(10) * 3 % 10, method="exact"), "maximum-count"),
    ],
)
def test_a_result_names_its_route(call, route):
    result = call()
    assert result.route == result.to_dict()["route"] == route
    assert ROUTES[route].text in sr.methods_text(result)


def test_many_intervals_and_markers_each_have_a_route(tmp_path, capsys):
    many = sr.confidence_intervals(**B, weight=["logrank", "gehan"], method="saddlepoint")
    assert many.route == ("double-saddlepoint",) * 2
    paths = [tmp_path / name for name in ("b.csv", "markers.csv", "all.csv")]
    paths[0].write_text(b_text("sample,time,event", "s{i},{t},{e}"))
    paths[1].write_text("sample,A,B\n" + "".join(f"s{i},{i % 2},0\n" for i in range(10)))
    words = ["scan", *map(str, paths[:2]), "--method", "saddlepoint", "--output", str(paths[2])]
    assert main([*words, "--json"]) == 0
    routes = ["double-saddlepoint", ""]
    assert json.loads(capsys.readouterr().out)["route"] == routes
    assert [row[-1] for row in csv.reader(paths[2].read_text().splitlines())] == ["route", *routes]


@pytest.mark.parametrize(
    ("line", "route"),
    [
        (f"power --n 500 {PLAN}", "edgeworth-mixture"),
        (f"sample-size {PLAN} --method normal", "normal"),
        (f"detectable --n 500 {PLAN} --method edgeworth", "edgeworth"),
        (f"simulate --n 30 {PLAN} --replicates 5", "simulation"),
    ],
)
def test_a_plan_names_its_formula(line, route, capsys):
    assert main([*line.split(), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["route"] == route


def test_the_credit_follows_the_route_and_not_the_method():
    rng = np.random.default_rng(1)
    sample = rng.exponential(size=400), np.ones(400), np.arange(400) % 2
    default, published = sr.logrank(*sample), sr.logrank(*sample, method="saddlepoint")
    assert default.method == published.method == "saddlepoint"
    assert "as in Abd-Elfattah and Butler (2007). " in sr.methods_text(published)
    assert (
        "saddlerank's second-order" in (text := sr.methods_text(default)) and "Butler" not in text
    )
    stored = dataclasses.replace(default, route=None)
    assert not re.search(r"\(\d{4}\)", sr.methods_text(stored))


def test_an_extension_is_not_credited_to_the_paper():
    halves = np.arange(10) % 2
    for result, words in (
        (sr.logrank(**B, strata=halves, method="saddlepoint"), "strata"),
        (sr.hazard_ratio(**B, covariates=halves, ties="efron"), "covariates and Efron's rule"),
        (sr.logrank(*OUTCOME, DOSE, method=sr.FollowUp(20, 1)), "three or more groups"),
    ):
        assert f"extended by saddlerank to {words}" in sr.methods_text(result)
    assert "extended" not in sr.methods_text(sr.hazard_ratio(**B))
