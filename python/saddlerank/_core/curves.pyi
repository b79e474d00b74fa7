from typing import Any

from . import TestOptions, _Codes, _Floats, _Sample

def kaplan_meier(
    sample: _Sample, group: _Codes | None, dose: _Floats | None, /
) -> list[tuple[_Floats, _Floats, _Floats, _Floats]]: ...
def null_distribution(
    sample: _Sample,
    group: _Codes | None,
    dose: _Floats | None,
    options: TestOptions,
    resamples: int,
    seed: int,
    /,
) -> tuple[Any, ...]: ...
