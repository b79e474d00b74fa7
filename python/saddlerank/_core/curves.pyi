from enum import IntEnum

from . import TestOptions, _Codes, _Fields, _Floats, _Sample

class Limits(IntEnum):
    log = ...
    log_log = ...
    plain = ...

def kaplan_meier(
    sample: _Sample,
    group: _Codes | None,
    dose: _Floats | None,
    confidence_level: float,
    limits: Limits,
    times: _Floats | None,
    /,
) -> _Fields: ...
def null_distribution(
    sample: _Sample,
    group: _Codes | None,
    dose: _Floats | None,
    options: TestOptions,
    resamples: int,
    seed: int,
    /,
) -> _Fields: ...
