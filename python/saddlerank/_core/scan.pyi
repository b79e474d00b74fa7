from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from . import Resampling, TestOptions, _Codes, _Floats, _Sample

# A matrix, or (values, starts, indices, by_marker, subjects, markers).
_Block: TypeAlias = NDArray[Any] | tuple[Any, ...]

@final
class Scanner:
    def __init__(
        self,
        sample: _Sample,
        rows: _Codes | None,
        options: TestOptions,
        split: float | None,
        family_wise: Resampling | None,
        intervals: bool,
        confidence_level: float,
        origin: float,
        workers: int,
        /,
    ) -> None: ...
    def add(self, block: _Block, /) -> None: ...
    def finish(self) -> tuple[dict[str, NDArray[Any]], list[str], _Floats | None]: ...
    def intervals(self, block: _Block, chosen: NDArray[np.int64], /) -> _Floats: ...

def qvalues(pvalues: _Floats, /) -> _Floats: ...
def family_wise_pvalues(pvalues: _Floats, observed: _Floats, maxima: list[float], /) -> _Floats: ...
def best_markers(log_pvalues: _Floats, count: int, /) -> NDArray[np.int64]: ...
