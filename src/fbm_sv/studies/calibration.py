"""Simulation-based calibration (Talts et al., 2018).

Draw parameters from the prior, simulate data, and fit them. If the sampler is right, each true
value's rank among the posterior draws is uniform.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.errors import InputError
from fbm_sv.fitting.samplers import make_plan, potential_factory
from fbm_sv.fitting.summary import summarise, unconverged
from fbm_sv.general.definition import PAPER
from fbm_sv.model.observations import Observations
from fbm_sv.model.priors import resolve_priors
from fbm_sv.model.simulate import simulate
from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.run import sample
from fbm_sv.settings import Settings

_RANKED_DRAWS = 99


class DroppedJacobian:
    """A planted error: a potential that forgets the Jacobian of one parameter's log transform."""

    def __init__(self, make: Callable[[], Potential], name: str) -> None:
        self._right = right = make()
        self._index = right.parameter_names.index(name)
        self.latent_size, self.parameter_names, self.mirrored = right.latent_size, right.parameter_names, right.mirrored
        self.start, self.parameters, self.snapshot = right.start, right.parameters, right.snapshot

    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        value = self._right(z, theta, z_gradient, theta_gradient) + theta[self._index]
        theta_gradient[self._index] += 1
        return value


def _uniform_rank(draws: Floats, truth: float, rng: np.random.Generator) -> float:
    """The rank among evenly thinned draws, spread over its cell so that it is uniform on (0, 1)."""
    count = min(_RANKED_DRAWS, draws.size)
    kept = draws.ravel()[np.linspace(0, draws.size - 1, count).astype(int)]
    return float(((kept < truth).sum() + rng.random()) / (count + 1))


def _replicate(kind: str, settings: Settings, days: int, seed: int, dropped: str | None) -> list[dict[str, object]]:
    rng, per_day = np.random.default_rng(seed), 3 if kind == "C" else 1
    # Every prior that would look at the data is overridden, so these placeholders only say "proxy or not".
    shape = Observations(np.arange(2), np.arange(2.0), np.full(2, np.nan if kind == "A" else 0.0), per_day)
    priors = resolve_priors(shape, settings.priors)
    truth = {name: float(prior.quantile(rng.random(1))[0]) for name, prior in priors.items()}
    truth |= {name: truth[name] - truth["offset"] for name in ("mu_x", "x0") if not priors[name].is_fixed}
    steps_per_day = shape.grid_steps_per_day(settings.steps_per_day)
    path = simulate(truth, days, steps_per_day, rng, innovation=settings.leverage == "innovation")
    observations = path.observe(kind != "A", per_day)

    make = potential_factory(observations, priors, settings)
    plan = make_plan(observations, replace(settings, seed=seed))
    samples = sample(functools.partial(DroppedJacobian, make, dropped) if dropped else make, plan)
    draws = samples.parameters | {"last X": samples.snapshots["log_variance"][..., -1]}
    truth["last X"] = path.log_variance[-1]
    converged = not unconverged(summarise(samples.parameters))
    return [
        {"seed": seed, "quantity": name, "rank": _uniform_rank(values, truth[name], rng), "converged": converged}
        for name, values in draws.items()
    ]


def calibrate(case: str, settings: Settings, days: int, seeds: Sequence[int], dropped: str = "sigma_x") -> pd.DataFrame:
    """`case` is A, B or C; or "planted", which is A with the Jacobian of log `dropped` left out."""
    if not {"mu_x", "x0"} <= set(settings.priors):
        raise InputError("Calibration needs priors for mu_x and x0, because the defaults depend on the data.")
    if settings.model != PAPER or settings.leverage == "none":
        raise InputError("Calibration is of the paper's model, with fractional or innovation leverage.")
    kind, error = ("A", dropped) if case == "planted" else (case, None)
    return pd.DataFrame([row for seed in seeds for row in _replicate(kind, settings, days, seed, error)]).assign(
        case=case
    )
