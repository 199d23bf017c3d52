"""What a run is to do, and how far it has come."""

import math
from dataclasses import dataclass, field

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.chain import Chain, Trace
from fbm_sv.sampling.schemes import Scheme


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
    has_pilot: bool = False  # which has made θ about standard normal. `warmup` is then only a cap.

    @property
    def first_check(self) -> int:
        """Of convergence, in draws for each chain. After a pilot the draws are close to independent."""
        return 300 if self.has_pilot else 500

    @property
    def stretch(self) -> int:
        """The most iterations between two saves or checks."""
        return 50 if self.has_pilot else 100


@dataclass
class State:
    chains: list[Chain]
    root: Floats
    next_check: int
    reflection_rate: float = 1.0
    warmed: int = 0
    skipped: int = 0  # of those iterations, as the mass matrix had settled
    window: list[list[Trace]] = field(default_factory=list)  # by stretch, then by chain
    warmup_cpu_seconds: float = 0.0
    warmup_gradients: int = 0
    drawn: int = 0
    traces: list[list[Trace]] = field(default_factory=list)
    thinning: int = 1
    snapshots: dict[int, list[dict[str, Floats]]] = field(default_factory=dict)  # by draw, then by chain
    finished: bool = False  # before the last draw: converged, or out of gradients

    @property
    def sampling_gradients(self) -> int:
        return sum(trace.gradients for traces in self.traces for trace in traces)


def joined(stretches: list[list[Trace]], name: str) -> Floats:
    return np.concatenate([[getattr(trace, name) for trace in traces] for traces in stretches], axis=1)
