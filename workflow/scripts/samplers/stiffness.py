"""How the proxy's error τ sets the number of leapfrogs."""

from collections.abc import Sequence
from dataclasses import replace

from fbm_lib.dataset import load_problem
from fbm_lib.job import start_job
from fbm_lib.outputs import write_csv
from fbm_lib.paper.design import COMPARISON_HURST, PAPER_DAYS, PAPER_GRID
from fbm_lib.paper.printed_values import printed, sim_b_leapfrogs
from fbm_lib.samplers.frequencies import proxy_frequency
from fbm_lib.samplers.leapfrogs import pilot_doubts
from fbm_lib.samplers.pilot import Pilot, PosteriorDraws
from fbm_lib.samplers.tuning import acceptances, tuned_steps, typical_frequency
from fbm_lib.tables import Number, Table

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.inference.samplers import make_plan
from fbm_sv.inference.settings import Settings
from fbm_sv.models.paper.parameters import NAMES, PAPER_TRUTH
from fbm_sv.sampling.schemes import JOINT, LATENT_ONLY

_FREQUENCY_DRAWS = 51
_HORIZON = Settings("ahmc").horizon_for(has_proxy=True)
_PRINTED_FITS = {
    "the paper's Sim-B, H = 0.3": (1, "B", COMPARISON_HURST),
    "the paper's S&P 500, 2007": (2, "B", "2007-03-05"),
    "the paper's S&P 500, 2008": (2, "B", "2008-09-15"),
}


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


def stiffness_table(by_tau: pd.DataFrame) -> Table:
    lines: list[dict[str, str | Number]] = [
        {
            "posterior": "our Sim-B, H = 0.3",
            "tau": Number(row["tau"]),
            **{key: Number(row[key], 0) for key in ("formula", "latent", "joint", "tuned")},
            "acceptance": Number(row["acceptance"]),
        }
        for _, row in by_tau.iterrows()
    ]
    for label, key in _PRINTED_FITS.items():
        medians = PAPER_TRUTH | {name: printed(*key, name)["median"] for name in ("kappa", "hurst", "sigma_x")}
        fewest = _HORIZON * proxy_frequency(medians, PAPER_DAYS, PAPER_GRID) / 2
        lines.append({"posterior": label, "tau": Number(medians["tau"]), "formula": Number(fewest, 0)})
    return Table(
        f"Why Sim-B needs more than {sim_b_leapfrogs()} leapfrogs",
        {"posterior": "posterior", "tau": "τ", "formula": "fewest, by formula", "latent": "fewest, Z alone"}
        | {"joint": "fewest, Z and θ", "tuned": "tuned to 75%", "acceptance": f"acceptance with {sim_b_leapfrogs()}"},
        lines,
        [
            f"A leapfrog scheme is unstable with fewer than Tω/2 steps, where T = {_HORIZON} and ω is the fastest "
            "oscillation of the flow. The formula is for Z alone: ω² = 1 + λ/τ², with λ the top eigenvalue of X's "
            "prior covariance at the closes. No mass matrix or coordinates for θ can get below it.",
            "The next two columns take ω from the Hessian. Our rows are medians over the posterior, with the same "
            "data fitted under each τ. The paper's rows use the medians that it prints.",
            *pilot_doubts(by_tau),
        ],
        grouped=1,
    )


if __name__ == "__main__":
    snakemake = start_job()
    observations, settings = load_problem(snakemake.input.dataset, snakemake.params.settings)
    by_tau = leapfrogs_by_tau(observations, settings, leapfrogs=sim_b_leapfrogs(), **snakemake.params.design)
    write_csv(snakemake.output.results, by_tau)
    stiffness_table(by_tau).save(snakemake.output.table)
