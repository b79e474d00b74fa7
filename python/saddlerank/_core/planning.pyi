from collections.abc import Sequence
from typing import Any, TypeAlias, final

from . import TestOptions, _Codes, _Floats, _Sample
from .adaptive import AdaptiveOptions, MaxComboOptions

# (hazard_ratio, allocation, R0 and R1 under control, R0 and R1 under treatment)
_Design: TypeAlias = Sequence[float]
_Warnings: TypeAlias = tuple[tuple[int, str], ...]

@final
class Trial:
    def __init__(
        self,
        control_hazard: float,
        hazard_ratio: Sequence[float],
        accrual: float,
        followup: float,
        allocation: float,
        dropout: Sequence[float],
        koziol_green: float,
        shape: float,
        change_times: Sequence[float],
        /,
    ) -> None: ...

@final
class PowerOptions:
    def __init__(self, alpha: float, alternative: int, method: int, /) -> None: ...

@final
class TrialTest:
    def __init__(self, options: TestOptions | AdaptiveOptions | MaxComboOptions, /) -> None: ...

@final
class SimulationOptions:
    def __init__(
        self,
        replicates: int,
        seed: int,
        alpha: float,
        fixed_groups: bool,
        workers: int,
        first: int,
        /,
    ) -> None: ...

def check_trial(trial: Trial, /) -> None: ...
def hazard_from_median(median: float, shape: float, /) -> float: ...
def hazard_from_survival(proportion: float, time: float, shape: float, /) -> float: ...
def trial_design(trial: Trial, /) -> _Design: ...
def pilot_design(
    sample: _Sample, group: _Codes, hazard_ratio: float | None, allocation: float | None, /
) -> _Design: ...
def power(design: _Design, n: int, options: PowerOptions, /) -> tuple[float, _Warnings]: ...
def score_power(
    information: float,
    rho3: float,
    rho2: float,
    n: int,
    hazard_ratio: float,
    null: float,
    options: PowerOptions,
    /,
) -> tuple[float, _Warnings]: ...
def sample_size(design: _Design, target: float, options: PowerOptions, /) -> tuple[Any, ...]: ...
def optimal_allocation(
    design: _Design, n: int, options: PowerOptions, low: float, high: float, /
) -> tuple[float, _Warnings]: ...
def power_trace(
    design: _Design, allocations: _Floats, target: float, options: PowerOptions, /
) -> tuple[_Floats, _Floats, _Warnings]: ...
def check_simulation(trial: Trial, n: int, options: SimulationOptions, /) -> None: ...
def simulate(
    trial: Trial, n: int, test: TrialTest, options: SimulationOptions, /
) -> tuple[int, int, int, list[tuple[int, str, int]]]: ...
def rejection_rate(replicates: int, rejections: int, /) -> tuple[float, float]: ...
