"""What a finer grid does to advanced and standard HMC: to acceptance at a fixed step, and to the tuned step."""

from collections.abc import Sequence
from dataclasses import replace

from fbm_lib.dataset import load_problem
from fbm_lib.job import start_job
from fbm_lib.outputs import write_csv
from fbm_lib.samplers.pilot import Pilot, PosteriorDraws
from fbm_lib.samplers.tuning import acceptances, tuned_steps

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.inference.settings import Settings
from fbm_sv.sampling.schemes import ADVANCED, JOINT, LATENT_ONLY, STANDARD

HORIZON = Settings("ahmc").horizon_for(has_proxy=False)
_SCHEMES = {"advanced": ADVANCED, "standard": STANDARD}
_UPDATES = {"Z and θ": JOINT, "Z alone": LATENT_ONLY}
_TUNING_TRAJECTORIES = 1000
_REPLICATES = 4
_REGRIDDED_DRAWS = 48


def _on_grid(pilot: Pilot, observations: Observations, settings: Settings, mesh: int, limit: int) -> PosteriorDraws:
    return PosteriorDraws(pilot, observations, replace(settings, steps_per_day=mesh), limit)


def mesh_acceptance(
    observations: Observations, settings: Settings, meshes: Sequence[int], iterations: int
) -> pd.DataFrame:
    """A row for each trajectory. Steps are tuned once, for advanced HMC on the pilot's grid."""
    pilot, rng = Pilot.run(observations, settings), np.random.default_rng(settings.seed)
    draws, starts = PosteriorDraws(pilot, observations, settings, 0), range(settings.chains * iterations)
    steps = {}
    for update, block in _UPDATES.items():
        exact = replace(ADVANCED, blocks=(block,), step_jitter=0.0)
        (steps[update],) = tuned_steps(draws, exact, HORIZON, range(_TUNING_TRAJECTORIES), rng)
    tables = []
    for mesh in meshes:
        draws = _on_grid(pilot, observations, settings, mesh, _REGRIDDED_DRAWS)
        shared = [start % _REGRIDDED_DRAWS for start in starts]  # so that every grid has the same draws
        for update, block in _UPDATES.items():
            for name, scheme in _SCHEMES.items():
                rates = acceptances(draws, replace(scheme, blocks=(block,)), HORIZON, steps[update], shared, rng)
                labels = {"update": update, "scheme": name, "steps_per_day": mesh, "step": steps[update]}
                labels |= {"latent_size": draws.paper.latent_size, "pilot_converged": pilot.converged}
                tables.append(pd.DataFrame(labels | {"start": shared, "acceptance": rates[:, 0]}))
    return pd.concat(tables)


def mesh_leapfrogs(
    observations: Observations, settings: Settings, meshes: Sequence[int], trajectories: int
) -> pd.DataFrame:
    """T over the tuned step, for each grid and scheme. Each replicate tunes on draws of its own."""
    pilot, rows = Pilot.run(observations, settings), []
    for mesh in meshes:
        draws = _on_grid(pilot, observations, settings, mesh, _REGRIDDED_DRAWS)
        for replicate in range(_REPLICATES):
            starts = (replicate + _REPLICATES * np.arange(trajectories)) % _REGRIDDED_DRAWS
            for name, scheme in _SCHEMES.items():
                rng = np.random.default_rng([settings.seed, mesh, replicate])
                (step,) = tuned_steps(draws, scheme, HORIZON, starts.tolist(), rng)
                rows.append([name, mesh, draws.paper.latent_size, replicate, HORIZON / step, pilot.converged])
    return pd.DataFrame(
        rows, columns=["scheme", "steps_per_day", "latent_size", "replicate", "leapfrogs", "pilot_converged"]
    )


if __name__ == "__main__":
    snakemake = start_job()
    observations, settings = load_problem(snakemake.input.dataset, snakemake.params.settings)
    design = snakemake.params.design
    if snakemake.wildcards.study == "mesh":
        results = mesh_acceptance(observations, settings, design["steps_per_day"], design["iterations"])
    else:
        results = mesh_leapfrogs(observations, settings, design["steps_per_day"], design["trajectories"])
    write_csv(snakemake.output.results, results)
