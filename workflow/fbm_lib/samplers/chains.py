"""What is kept of the samplers' chains on one path and grid."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fbm_lib.outputs import read_arrays, write_arrays

from fbm_sv.numerics.arrays import Floats


@dataclass(frozen=True)
class Chains:
    """One sampler's chains. The first axis of each array is the chain."""

    theta: Floats  # (chain, iteration, coordinate), from the start on: each value's posterior rank, less ½
    latent: Floats  # the same for some of Z
    acceptance: Floats  # for each block
    gradients: Floats  # per iteration
    seconds: Floats  # per iteration
    pilot_converged: bool


@dataclass(frozen=True)
class Comparison:
    chains: Mapping[str, Chains]  # by sampler
    trials: Mapping[tuple[str, int], Floats]  # acceptances by sampler and fixed number of leapfrogs
    rho: Floats  # at the start of each of those trajectories; NaN if it is fixed

    def save(self, path: str | Path) -> None:
        arrays = {f"chains {name} {key}": x for name, own in self.chains.items() for key, x in vars(own).items()}
        arrays |= {f"trials {name} {count}": x for (name, count), x in self.trials.items()}
        write_arrays(path, arrays | {"rho": self.rho})

    @classmethod
    def load(cls, path: str | Path) -> "Comparison":
        parts: dict[str, dict[str, dict]] = {"chains": {}, "trials": {}}
        rho = (arrays := read_arrays(path)).pop("rho")
        for label, array in arrays.items():
            part, sampler, key = label.split()
            parts[part].setdefault(sampler, {})[key] = array
        return cls(
            {name: Chains(**own) for name, own in parts["chains"].items()},
            {(name, int(count)): x for name, own in parts["trials"].items() for count, x in own.items()},
            rho,
        )
