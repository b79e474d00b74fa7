from collections.abc import Sequence
from enum import IntEnum
from typing import final

from . import Alternative, TestOptions, _Codes, _Fields, _Floats, _Sample
from .adaptive import AdaptiveOptions, MaxComboOptions

class Formula(IntEnum):
    normal = ...
    edgeworth = ...
    edgeworth_mixture = ...
    simulation = ...
    auto = ...

@final
class Design:
    def __init__(
        self,
        hazard_ratio: float,
        allocation: float,
        r0: tuple[float, float],
        r1: tuple[float, float],
        pilot: Sequence[tuple[float, float]],
        /,
    ) -> None: ...
    @property
    def hazard_ratio(self) -> float: ...
    @property
    def allocation(self) -> float: ...
    @property
    def pilot(self) -> list[tuple[float, float]]: ...
    @property
    def r0(self) -> tuple[float, float]: ...
    @property
    def r1(self) -> tuple[float, float]: ...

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
    def __init__(
        self, alpha: float, alternative: Alternative, method: Formula, margin: float | None, /
    ) -> None: ...

@final
class TrialTest:
    def __init__(self, options: TestOptions | AdaptiveOptions | MaxComboOptions, /) -> None: ...
    @staticmethod
    def of_margin(options: TestOptions, margin: float, /) -> TrialTest: ...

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
def trial_design(trial: Trial, /) -> Design: ...
def pilot_design(
    sample: _Sample, group: _Codes, hazard_ratio: float | None, allocation: float | None, /
) -> Design: ...
def power(design: Design, n: int, options: PowerOptions, /) -> _Fields: ...
def score_power(
    information: float,
    rho3: float,
    rho2: float,
    n: int,
    hazard_ratio: float,
    null: float,
    options: PowerOptions,
    /,
) -> _Fields: ...
def sample_size(design: Design, target: float, options: PowerOptions, /) -> _Fields: ...
def detectable_hazard_ratio(
    design: Design, n: int, target: float, options: PowerOptions, /
) -> _Fields: ...
def optimal_allocation(
    design: Design, n: int, options: PowerOptions, low: float, high: float, /
) -> _Fields: ...
def power_trace(
    design: Design, allocations: _Floats, target: float, options: PowerOptions, /
) -> _Fields: ...
def check_simulation(trial: Trial, n: int, options: SimulationOptions, /) -> None: ...
def simulate(trial: Trial, n: int, test: TrialTest, options: SimulationOptions, /) -> _Fields: ...
def rejection_rate(replicates: int, rejections: int, /) -> _Fields: ...
