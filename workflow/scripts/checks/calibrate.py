"""Simulation-based calibration (Talts et al., 2018).

Draw parameters from the prior, simulate data, and fit them. If the sampler is right, each true
value's rank among the posterior draws is uniform.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fbm_lib.job import start_job
from fbm_lib.outputs import write_csv

import numpy as np
import pandas as pd

from fbm_sv.data.observations import DAYS_PER_YEAR, Observations
from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.samplers import make_plan, potential_factory
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.summary import summarise, unconverged
from fbm_sv.models.common.priors import Prior
from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.run import sample
from fbm_sv.support.errors import InputError

_RANKED_DRAWS = 99


class DroppedJacobian:
    """A planted error: a potential that forgets the Jacobian of one parameter's log transform."""

    def __init__(self, make: Callable[[], Potential], name: str) -> None:
        self._right = right = make()
        # Each model's θ is affine in that logarithm, or nearly so, and these are the slopes.
        index, size = right.parameter_names.index(name), len(right.parameter_names)
        logs = np.log([right.parameters(theta)[index] for theta in np.eye(size + 1, size)])
        self._slopes = logs[:-1] - logs[-1]
        self.latent_size, self.parameter_names, self.mirrored = right.latent_size, right.parameter_names, right.mirrored
        self.scales = right.scales
        self.start, self.parameters, self.snapshot = right.start, right.parameters, right.snapshot

    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        value = self._right(z, theta, z_gradient, theta_gradient) + self._slopes @ theta
        theta_gradient += self._slopes
        return value


def _uniform_rank(draws: Floats, truth: float, rng: np.random.Generator) -> float:
    """The rank among evenly thinned draws, spread over its cell so that it is uniform on (0, 1)."""
    count = min(_RANKED_DRAWS, draws.size)
    kept = draws.ravel()[np.linspace(0, draws.size - 1, count).astype(int)]
    return float(((kept < truth).sum() + rng.random()) / (count + 1))


def _fixed_priors(like: Observations, settings: Settings) -> dict[str, Prior]:
    """Two unlike series must give the same ones."""
    ramp = np.arange(like.ticks.size) / like.ticks.size
    first, second = (
        checked_priors(
            replace(like, log_price=like.log_price + scale * ramp, proxy=like.proxy + scale * ramp), settings
        )
        for scale in (1, 2)
    )
    if names := [name for name in first if first[name] != second[name]]:
        raise InputError(
            f"Calibration needs priors for {' and '.join(names)}, because the defaults depend on the data."
        )
    return first


def _replicate(
    like: Observations, priors: Mapping[str, Prior], settings: Settings, seed: int, dropped: str | None
) -> list[dict[str, object]]:
    rng, model = np.random.default_rng(seed), settings.built_model()
    truth = {name: float(prior.quantile(rng.random(1))[0]) for name, prior in priors.items()}
    truth |= {
        name: truth[name] - truth[added] for name, added in model.prior_shifts.items() if not priors[name].is_fixed
    }
    path = model.simulate_one(truth, like, like.grid_steps_per_day(settings.grid_steps_per_day), rng)
    observations = path.observations()

    make = potential_factory(observations, priors, settings)
    plan = make_plan(observations, replace(settings, seed=seed))
    samples = sample(functools.partial(DroppedJacobian, make, dropped) if dropped else make, plan)
    draws = samples.parameters | {"last X": samples.snapshots["log_variance"][..., -1]}
    truth["last X"] = path.log_variance[0, -1]
    converged = not unconverged(summarise(samples.parameters))
    return [
        {"seed": seed, "quantity": name, "rank": _uniform_rank(values, truth[name], rng), "converged": converged}
        for name, values in draws.items()
    ]


def _series(kind: str, days: int) -> Observations:
    """The paper's types A, B and C; a realized measure alone; or, with gaps, prices and that, or those and a VIX."""
    like = Observations.blank(days, kind != "A", 3 if kind == "C" else 1, has_prices=kind != "realized")
    if kind == "realized":
        return replace(like, proxy_is_realized=True, days_per_year=DAYS_PER_YEAR)
    if kind in ("both", "all"):
        ticks = like.ticks[like.ticks % 17 != 3]
        realized, implied = (np.where(ticks % gap == 5, np.nan, 0) for gap in (11, 13))
        if kind == "both":
            return Observations(ticks, like.log_price[ticks], realized, proxy_is_realized=True)
        return Observations(ticks, like.log_price[ticks], implied, others={"realized": realized})
    return like


def calibrate(
    case: str, settings: Mapping[str, Any], days: int, seeds: Sequence[int], dropped: str = "sigma_x"
) -> pd.DataFrame:
    """`case` is one of `_series`, or "planted", which is A with the Jacobian of log `dropped` left out."""
    chosen, (kind, error) = Settings(**settings), ("A", dropped) if case == "planted" else (case, None)
    if not (model := chosen.built_model()).has_prices or (error and error not in model.domains):
        raise InputError(f"Calibration needs a model of prices, with a parameter {dropped} for its planted error.")
    like = _series(kind, days)
    priors = _fixed_priors(like, chosen)
    rows = [row for seed in seeds for row in _replicate(like, priors, chosen, seed, error)]
    return pd.DataFrame(rows).assign(case=case)


if __name__ == "__main__":
    snakemake = start_job()
    params = snakemake.params
    write_csv(snakemake.output.ranks, calibrate(snakemake.wildcards.case, params.settings, params.days, params.seeds))
