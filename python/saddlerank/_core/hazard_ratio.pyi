from collections.abc import Sequence
from typing import TypeAlias

from . import TestOptions, _Codes, _Fields, _Floats, _Sample

# The name, the values and the categories of each.
_Covariates: TypeAlias = Sequence[tuple[str, _Floats, tuple[str, ...]]]

def fit(
    sample: _Sample,
    covariate: _Floats,
    others: _Covariates,
    options: TestOptions,
    level: float,
    null: float,
    /,
) -> _Fields: ...
def adjusted_test(
    sample: _Sample,
    group: _Codes | None,
    dose: _Floats | None,
    covariates: _Covariates,
    options: TestOptions,
    /,
) -> _Fields: ...
def critical_values(
    skewness: float, bias: float, alpha: float, options: TestOptions, /
) -> _Fields: ...
def residuals(sample: _Sample, covariates: _Covariates, options: TestOptions, /) -> _Fields: ...
