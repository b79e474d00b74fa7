from . import TestOptions, _Fields, _Floats, _Sample

def search(
    sample: _Sample,
    marker: _Floats,
    test: TestOptions,
    min_fraction: float,
    relative_error: float,
    seed: int,
    workers: int,
    /,
) -> _Fields: ...
