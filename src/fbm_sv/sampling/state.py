"""What a run is to do, and how far it has come."""

import math
from dataclasses import dataclass, field

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.chain import Chain, Trace
from fbm_sv.sampling.schemes import Scheme

FIRST_CHECK = 500


@dataclass(frozen=True)
class Budget:
    """Gradients for each chain. A run that exhausts either part winds up quickly."""

    warmup: float = math.inf
    sampling: float = math.inf


@dataclass(frozen=True)
class Plan:
    scheme: Scheme
    horizon: float
    chains: int
    warmup: int
    draws: int  # for each chain; only a cap if `until_converged`
    seed: int
    until_converged: bool = False
    snapshots: int = 200  # at most, for each chain
    root: Floats | None = None  # a mass matrix to use instead of learning one
    budget: Budget = field(default_factory=Budget)


@dataclass
class State:
    chains: list[Chain]
    root: Floats
    reflection_rate: float = 1.0
    warmed: int = 0
    window: list[list[Trace]] = field(default_factory=list)  # by stretch, then by chain
    warmup_cpu_seconds: float = 0.0
    warmup_gradients: int = 0
    drawn: int = 0
    traces: list[list[Trace]] = field(default_factory=list)
    thinning: int = 1
    snapshots: dict[int, list[dict[str, Floats]]] = field(default_factory=dict)  # by draw, then by chain
    next_check: int = FIRST_CHECK
    finished: bool = False  # before the last draw: converged, or out of gradients

    @property
    def sampling_gradients(self) -> int:
        return sum(trace.gradients for traces in self.traces for trace in traces)


def joined(stretches: list[list[Trace]], name: str) -> Floats:
    return np.concatenate([[getattr(trace, name) for trace in traces] for traces in stretches], axis=1)
