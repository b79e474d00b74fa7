from collections.abc import Callable
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Codes: TypeAlias = NDArray[np.int32]
# (time, event, strata, counts, entry, cutoff, allow_negative)
_Sample: TypeAlias = tuple[Any, ...]
# The fields of the C++ result, in the order of their declaration.
_Fields: TypeAlias = tuple[Any, ...]

@final
class Weight:
    @property
    def name(self) -> str: ...
    @staticmethod
    def named(name: str, /) -> Weight: ...
    @staticmethod
    def tarone_ware(rho: float, /) -> Weight: ...
    @staticmethod
    def fleming_harrington(rho: float, gamma: float, /) -> Weight: ...
    @staticmethod
    def gaugler_kim_liao(rho: float, gamma: float, /) -> Weight: ...
    @staticmethod
    def self_weight(rho: float, gamma: float, /) -> Weight: ...
    @staticmethod
    def modest(survival: float, /) -> Weight: ...
    @staticmethod
    def modest_until(time: float, /) -> Weight: ...
    @staticmethod
    def custom(
        name: str, function: Callable[[_Floats, _Floats, _Floats], _Floats], /
    ) -> Weight: ...

@final
class Budget:
    def __init__(self, relative_width: float, seconds: float, megabytes: float, /) -> None: ...

@final
class Resampling:
    def __init__(
        self, resamples: int, seed: int, relative_error: float | None, workers: int, /
    ) -> None: ...

@final
class Method:
    @staticmethod
    def auto() -> Method: ...
    @staticmethod
    def saddlepoint() -> Method: ...
    @staticmethod
    def exact(budget: Budget, /) -> Method: ...
    @staticmethod
    def risk_set(budget: Budget, /) -> Method: ...
    @staticmethod
    def monte_carlo(resampling: Resampling, /) -> Method: ...
    @staticmethod
    def follow_up(resampling: Resampling, imputed_ties: int, /) -> Method: ...
    @staticmethod
    def artificial_censoring(resampling: Resampling, /) -> Method: ...
    @staticmethod
    def edgeworth(form: int, /) -> Method: ...
    @staticmethod
    def normal(variance: int | None, /) -> Method: ...

@final
class TestOptions:
    def __init__(
        self,
        weight: Weight,
        alternative: int,
        method: Method,
        mid_p: bool,
        ties: int,
        two_sided: int,
        check_follow_up: bool,
        /,
    ) -> None: ...

def encode_binary(column: NDArray[Any], /) -> tuple[_Codes, tuple[Any, ...]] | None: ...
def logrank(sample: _Sample, group: _Codes, options: TestOptions, /) -> _Fields: ...
def logrank_of_arrays(
    time: NDArray[Any], event: NDArray[Any], group: NDArray[Any], options: TestOptions, /
) -> tuple[_Fields, tuple[Any, ...]] | None: ...
def trend(sample: _Sample, dose: _Floats, options: TestOptions, /) -> _Fields: ...
def scores(sample: _Sample, weight: Weight, ties: int, /) -> _Floats: ...
def linear_test(
    scores: _Floats, dose: _Floats | None, strata: _Codes | None, options: TestOptions, /
) -> _Fields: ...
def symmetry(
    sample: _Sample, center: float | None, scale: int, options: TestOptions, /
) -> tuple[_Fields, float, int]: ...
def pairwise(
    sample: _Sample, group: _Codes, adjustment: int, options: TestOptions, /
) -> list[tuple[int, int, _Fields, float]]: ...
def confidence_interval(
    sample: _Sample,
    group: _Codes | None,
    dose: _Floats | None,
    options: TestOptions,
    confidence_level: float,
    origin: float,
    /,
) -> _Fields: ...
def pvalue_curve(
    sample: _Sample,
    group: _Codes | None,
    dose: _Floats | None,
    shifts: _Floats | None,
    options: TestOptions,
    origin: float,
    workers: int,
    /,
) -> _Fields: ...
def version() -> str: ...
def kernel() -> str: ...
def force_kernel(name: str, /) -> None: ...
def available_kernels() -> list[str]: ...
