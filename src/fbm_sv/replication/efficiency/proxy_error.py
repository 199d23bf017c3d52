"""How the proxy's error τ sets the number of leapfrogs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.inference.samplers import make_plan
from fbm_sv.inference.settings import Settings
from fbm_sv.models.paper.parameters import NAMES
from fbm_sv.replication.efficiency.pilot import Pilot, PosteriorDraws
from fbm_sv.replication.efficiency.stiffness import proxy_frequency
from fbm_sv.replication.efficiency.tuning import acceptances, tuned_steps, typical_frequency
from fbm_sv.sampling.schemes import JOINT, LATENT_ONLY

_FREQUENCY_DRAWS = 51


def leapfrogs_by_tau(
    observations: Observations, settings: Settings, taus: Sequence[float], trajectories: int, leapfrogs: int
) -> pd.DataFrame:
    """For each assumed τ: the fewest stable leapfrogs Tω/2, the tuned number, and the acceptance with `leapfrogs`."""
    plan = make_plan(observations, replace(settings, sampler="ahmc", horizon=None))
    rng, starts, rows = np.random.default_rng(settings.seed), range(trajectories), []
    for tau in taus:
        own = replace(settings, priors={**settings.priors, "tau": tau})
        draws = PosteriorDraws(Pilot.run(observations, own), observations, own, 0)
        frequencies = {
            "formula": np.median([_formula(draws, index) for index in range(_FREQUENCY_DRAWS)]),
            "latent": typical_frequency(draws, LATENT_ONLY, _FREQUENCY_DRAWS),
            "joint": typical_frequency(draws, JOINT, _FREQUENCY_DRAWS),
        }
        (step,) = tuned_steps(draws, plan.scheme, plan.horizon, starts, rng)
        rates = acceptances(draws, plan.scheme, plan.horizon, plan.horizon / leapfrogs, starts, rng)
        row = {name: plan.horizon * frequency / 2 for name, frequency in frequencies.items()}
        row |= {"tuned": plan.horizon / step, "acceptance": rates.mean()}
        rows.append({"tau": tau, **row, "pilot_converged": draws.pilot.converged})
    return pd.DataFrame(rows)


def _formula(draws: PosteriorDraws, index: int) -> float:
    paper = draws.paper
    paper.parameters(draws.guided_draw(index)[draws.guided.latent_size :])  # leaves the fixed values in the chart too
    days = paper.observations.ticks.size - 1
    return proxy_frequency(dict(zip(NAMES, paper.chart.values, strict=False)), days, paper.grid.steps // days)
