"""Planning a study: power, sample size, allocation and simulated trials."""

from .formulas import (
    detectable_hazard_ratio,
    optimal_allocation,
    power,
    power_trace,
    sample_size,
    score_power,
)
from .pilot_study import PilotResult, pilot
from .results import PowerTraceResult, SampleSizeResult, SimulationResult
from .simulation import simulate
from .trial import Trial

__all__ = [
    "PilotResult",
    "PowerTraceResult",
    "SampleSizeResult",
    "SimulationResult",
    "Trial",
    "detectable_hazard_ratio",
    "optimal_allocation",
    "pilot",
    "power",
    "power_trace",
    "sample_size",
    "score_power",
    "simulate",
]
