from . import TestOptions, _Fields, _Floats, _Sample

def fit(
    sample: _Sample, covariate: _Floats, options: TestOptions, level: float, null: float, /
) -> _Fields: ...
