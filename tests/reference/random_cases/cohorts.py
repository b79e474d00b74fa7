"""Random models of the cohorts in R's survival package, and that package's answers.

The data are not ours to distribute, so R exports them at each run. It fits the models in batches,
since it takes a second to start.
"""

import io
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from scipy import stats

from . import shapes
from .shapes import count, pick

BATCH = 25
# For each cohort: its outcomes, as R's time and status; its categories; and its measurements.
COHORTS = {
    "rotterdam": ("rtime,recur dtime,death", "meno size grade hormon chemo", "age nodes pgr er"),
    "colon[colon$etype == 2, ]": (
        "time,status",
        "rx sex obstruct perfor adhere differ extent surg",
        "age nodes",
    ),
    "flchain": ("futime,death", "sex mgus flc.grp", "age kappa lambda creatinine"),
    "gbsg": ("rfstime,status", "meno grade hormon", "age size nodes pgr er"),
    "nwtco": ("edrel,rel", "instit histol stage study in.subcohort", "age"),
    "mgus2": ("futime,death ptime,pstat", "sex", "age dxyr hgb creat mspike"),
    "pbc": ("time,status==2 time,status>0", "sex edema stage ascites", "age bili albumin protime"),
    "lung": ("time,status==2", "sex ph.ecog inst", "age ph.karno wt.loss meal.cal"),
    "veteran": ("time,status", "trt celltype prior", "karno diagtime age"),
    "retinopathy": ("futime,status", "trt eye laser type", "age risk"),
    "heart": ("stop,event", "transplant surgery", "age year"),
}
# Columns that tell who was matched with whom, or when a row's follow-up starts.
SETS, STARTS = {"retinopathy": "id"}, {"heart": "start"}


@dataclass
class Model:
    name: str
    sample: shapes.Sample
    levels: np.ndarray  # Two groups or more, where the sample has two.
    entry: np.ndarray
    untied: np.ndarray  # Entry and time as ranks, with ties broken at random.
    covariates: np.ndarray
    ties: str
    rho: int
    limits: str
    answers: dict = field(default_factory=dict)

    def __str__(self):
        return f"{self.name}: {self.sample}"


def _rscript(*arguments):
    done = subprocess.run(["Rscript", *arguments], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"Rscript failed: {done.stderr}")
    return done.stdout


def lacking():
    return None if shutil.which("Rscript") else "needs Rscript, with R's survival package"


def _expressions(name):
    outcomes, categories, measurements = COHORTS[name]
    extra = [table[name] for table in (SETS, STARTS) if name in table]
    words = f"{outcomes.replace(',', ' ')} {categories} {measurements}".split()
    return list(dict.fromkeys(words + extra))


@cache
def _exported():
    lines = ["library(survival)"]
    for name in COHORTS:
        table = f"with({name}, cbind({', '.join(_expressions(name))}))"
        lines.append(f'write.table({table}, row.names = FALSE, col.names = FALSE); cat("next")')
    texts = _rscript(*(word for line in lines for word in ("-e", line))).split("next")[:-1]
    matrices = (np.loadtxt(io.StringIO(text.replace("NA", "nan"))) for text in texts)
    return {
        name: dict(zip(_expressions(name), matrix.T, strict=True))
        for name, matrix in zip(COHORTS, matrices, strict=True)
    }


def _codes(column):
    return np.unique(column, return_inverse=True)[1]


def _draw(rng):
    """A model, or None if it has too few events to fit or a column that says nothing new."""
    name = pick(rng, *COHORTS, "rotterdam", "flchain", "mgus2")
    data, (outcomes, categories, measurements) = _exported()[name], map(str.split, COHORTS[name])
    outcome = pick(rng, *outcomes).split(",")
    tested, *others = map(str, rng.permutation(categories + measurements))
    by = pick(rng, None, SETS.get(name) or next((c for c in others if c in categories), None))
    adjusted = [each for each in others if each != by][: count(rng, 1, 5)]
    used = [*outcome, tested, *adjusted, *filter(None, [by])]
    complete = np.isfinite([data[each] for each in used]).all(axis=0) & (data[outcome[0]] > 0)
    rows = rng.permutation(np.flatnonzero(complete))
    rows = rows[: pick(rng, len(rows), len(rows), count(rng, 60, len(rows)))]
    time, event, values = (data[each][rows] for each in (*outcome, tested))
    if tested in categories:
        levels = _codes(values)
        group = levels == rng.integers(levels.max() + 1)
    else:
        levels = _codes(
            (values[:, None] > np.quantile(values, rng.random(count(rng, 1, 4)))).sum(1)
        )
        group = values > np.quantile(values, rng.uniform(0.05, 0.95))
    x = np.column_stack([data[each][rows] for each in adjusted])
    strata = data[by][rows] if by else None
    design = np.column_stack([np.ones(len(rows)), group, x])
    if min(event[group].sum(), event[~group].sum()) < 3 or levels.max() == 0:
        return None
    for block in np.unique(strata) if by else ():
        design[strata == block, 1:] -= design[strata == block, 1:].mean(axis=0)
    if np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    entry = data[STARTS[name]][rows] if name in STARTS else shapes.entry(rng, time)
    untied = stats.rankdata(np.r_[time, entry], "ordinal").reshape(2, -1)[::-1] * 1.0
    return Model(
        f"{name.partition('[')[0]}, {outcome[0]} by {tested} given {adjusted} in strata of {by}",
        shapes.Sample(time, event.astype(int), group.astype(int), strata),
        levels,
        entry,
        untied,
        x,
        ties=pick(rng, "breslow", "efron"),
        rho=pick(rng, 0, 0, 1),
        limits=pick(rng, "log", "log-log", "plain"),
    )


@lru_cache(maxsize=16)
def _batch(seed, index):
    rng, models = np.random.default_rng([seed, index]), []
    while len(models) < BATCH:
        models += filter(None, [_draw(rng)])
    with tempfile.TemporaryDirectory() as folder:
        for i, model in enumerate(models):
            sample = model.sample
            strata = np.zeros(len(sample.time)) if sample.strata is None else sample.strata
            columns = [*sample.columns, strata, model.levels, model.entry, *model.untied]
            np.vstack([*columns, model.covariates.T]).astype(float).tofile(Path(folder, str(i)))
        plan = (f"{i} {len(m.entry)} {m.ties} {m.rho} {m.limits}\n" for i, m in enumerate(models))
        Path(folder, "plan").write_text("".join(plan), encoding="ascii")
        output = _rscript(str(Path(__file__).with_name("fit.R")), folder)
    for line in output.replace("NA", "nan").splitlines():
        i, name, *numbers = line.split()
        models[int(i)].answers[name] = np.array(numbers, float)
    return models


def case(seed, number):
    return _batch(seed, number // BATCH)[number % BATCH]
