from . import TestOptions, _Codes, _Fields, _Floats, _Sample

def kaplan_meier(
    sample: _Sample, group: _Codes | None, dose: _Floats | None, /
) -> list[_Fields]: ...
def null_distribution(
    sample: _Sample,
    group: _Codes | None,
    dose: _Floats | None,
    options: TestOptions,
    resamples: int,
    seed: int,
    /,
) -> _Fields: ...
