"""The values of Abd-Elfattah and Butler's two papers.

They cut some figures off instead of rounding, so each is allowed one unit in its last place."""

import numpy as np
import pytest

import saddlerank as sr
from reference.data import FIVE_WEIGHTS, external

SET_1 = {
    "time": [4, 7, 8, 9, 1, 2, 3, 5, 6],
    "event": [0, 1, 1, 1, 1, 1, 1, 0, 1],
    "group": [1] * 4 + [0] * 5,
}
BRESLOW = sr.Normal(variance="breslow")


def printed(text):
    return pytest.approx(float(text), abs=10.0 ** -len(text.partition(".")[2]))


def check_row(row, test, *columns, **options):
    for weight, text in zip(FIVE_WEIGHTS, row.split(), strict=False):
        assert test(*columns, weight=weight, **options).pvalue == printed(text), weight


@pytest.mark.parametrize(
    ("method", "row"),
    [
        ("saddlepoint", ".05122 .1134 .5109 .2569 .1144"),
        ("normal", ".05587 .1184 .5182 .2628 .1195"),
    ],
)
def test_kidney(method, row):
    # The paper gives the other tail for Gehan's weight.
    check_row(
        row,
        sr.logrank,
        **sr.datasets.load("kidney"),
        treatment="percutaneous",
        alternative="longer",
        method=method,
    )


@pytest.mark.parametrize(
    ("name", "alternative", "method", "row"),
    [
        # The paper prints .12189 for Gehan's weight; a 50-digit calculation gives .12182.
        ("graft", "longer", "saddlepoint", ".06393 .09613 .12182 .08819 .09155"),
        ("graft", "longer", "exact", ".065281 .098470 .126291 .091400 .093867"),
        ("graft", "longer", BRESLOW, ".10214 .10497 .12483 .10197 .10195"),
        ("insulation", "shorter", "saddlepoint", ".00265 .00189 .00182 .00196 .00192"),
        ("insulation", "shorter", BRESLOW, ".00480 .00394 .00410 .00400 .00402"),
    ],
)
def test_trends(name, alternative, method, row):
    check_row(
        row,
        sr.trend,
        "time",
        "event",
        "dose",
        data=sr.datasets.load(name),
        alternative=alternative,
        method=method,
    )


def test_set_1():
    options = {"alternative": "longer", "method": "saddlepoint"}
    check_row(".01725 .01356 .01478 .01496 .01331", sr.logrank, **SET_1, **options)
    check_row(".02159 .02327", sr.logrank, **SET_1 | {"event": [1] * 9}, **options)
    assert sr.logrank(**SET_1, alternative="longer", method="exact").pvalue == pytest.approx(
        2 / 126
    )


def test_pike():
    options = {"alternative": "longer", "method": "saddlepoint"}
    check_row(".05636 .05226", sr.logrank, **external("pike"), ties="successive", **options)
    check_row(".04537", sr.logrank, **external("pike"), **options)


@pytest.mark.parametrize(("method", "value"), [("saddlepoint", ".36166"), ("exact", ".361753")])
@pytest.mark.parametrize("scale", ["log", "linear"])
def test_chondrite_symmetry(method, value, scale):
    silica = external("chondrite")["silica"]
    result = sr.symmetry(silica, center=29, scale=scale, weight="gehan", method=method)
    assert result.pvalue / 2 == printed(value)
    assert result.n == (11, 11)


@pytest.mark.parametrize(
    ("name", "weight", "method", "low", "high"),
    [
        ("breast", "logrank", "saddlepoint", -2.112964, -0.194156),
        ("breast", "logrank", "exact", -2.112964, -0.212561),
        ("breast", "logrank", "permutation", -2.112964, -0.212561),
        ("breast", "logrank", "normal", -2.068512, -0.278948),
        ("breast", "peto-prentice", "saddlepoint", -1.939395, 0.034289),
        ("breast", "peto-prentice", "exact", -1.939395, 0.034289),
        # The paper's upper limit, 3.035, is the last jump: beyond it the test still accepts.
        ("ovarian", "logrank", "saddlepoint", -0.807091, np.inf),
        ("ovarian", "logrank", "exact", -0.807091, np.inf),
        ("ovarian", "logrank", "normal", -0.675226, 2.350132),
        ("ovarian", "peto-prentice", "saddlepoint", -0.558441, 2.951550),
        ("ovarian", "peto-prentice", "exact", -0.558441, 2.951550),
    ],
)
def test_intervals(name, weight, method, low, high):
    result = sr.confidence_interval(**sr.datasets.load(name), weight=weight, method=method)
    assert (result.low, result.high) == pytest.approx((low, high), abs=1e-6)


@pytest.mark.parametrize(("weight", "low"), [("logrank", -11.007), ("peto-prentice", -11.765)])
def test_graft_per_cent_change(weight, low):
    result = sr.confidence_interval(
        **sr.datasets.load("graft"), weight=weight, method="saddlepoint"
    )
    assert result.percent[1:] == pytest.approx((low, 641.497), abs=1e-3)
    assert result.time_ratio[1:] == pytest.approx((1 + low / 100, 7.41497), abs=1e-5)


def test_myelomatosis_interval():
    data = external("myelomatosis") | {"ties": "successive"}
    result = sr.confidence_interval(**data, weight="peto-prentice", method="saddlepoint")
    assert (result.low, result.high) == pytest.approx((-4.1826, 2.1691), abs=1e-4)
    assert sr.confidence_interval(**data, method="saddlepoint").low == -np.inf
