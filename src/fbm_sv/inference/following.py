"""Carrying a fit's draws through new days without sampling, for as long as they still stand for the posterior.

The likelihood of the new days weighs the draws. The weights show how far the posterior has moved since it was sampled.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.record import Record, data_record
from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import LOG_WEIGHT, Followed, KeptPaths
from fbm_sv.numerics.arrays import Floats

_FEWEST_EFFECTIVE = 0.4  # a share of the draws
_LARGEST_SHIFT = 0.5  # of a parameter's mean, in its sds
_MOST_NEW = 0.5  # against the fit's rows. So many would move the posterior anyway.


class PosteriorShift(NamedTuple):
    effective_share: float
    parameter: str  # that has moved most
    shift: float

    @classmethod
    def of(cls, kept: KeptPaths) -> "PosteriorShift":
        weights = kept.weights()
        shifts = {name: abs(weights @ x[:, 0] - x.mean()) / x.std() for name, x in kept.values.items() if np.ptp(x)}
        name = max(shifts, key=shifts.__getitem__, default="")
        return cls(float(1 / (weights.size * weights @ weights)), name, float(shifts.get(name, 0)))

    def cause_to_sample(self) -> str:
        """Nothing while the draws will do."""
        if self.shift > _LARGEST_SHIFT:
            return f"the new days have moved {self.parameter} by over {_LARGEST_SHIFT} sd"
        if not self.effective_share >= _FEWEST_EFFECTIVE:
            return f"the new days leave under {_FEWEST_EFFECTIVE:.0%} of the draws effective"
        return ""


@np.errstate(all="ignore")  # a draw that cannot explain the data makes the weights NaN, which calls for a new fit
def advanced(model: Model, kept: KeptPaths, observations: Observations, seed: int) -> tuple[KeptPaths, Followed] | None:
    """The first has only the paths that a forecast or another step needs. None if the model cannot follow."""
    if not (followed := model.follow(kept, observations, np.random.default_rng([seed, observations.ticks.size]))):
        return None
    paths = {**followed.replaced, LOG_WEIGHT: kept.paths.get(LOG_WEIGHT, 0) + followed.log_likelihood}
    return kept._replace(observations=observations, paths=paths), followed


def _by_chain(fit: Record, paths: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: x.reshape(-1, len(fit.path_draws), *x.shape[1:]) for name, x in paths.items()}


@np.errstate(all="ignore")
def ready_to_follow(fit: Record) -> Record:
    """A new fit, whose first update then costs no more than later ones."""
    if not fit.observations.can_be_continued:
        return fit
    return replace(fit, paths=fit.paths | _by_chain(fit, fit.model.start_of_following(fit.stored_paths())))


def days_since_sampling(fit: Record) -> int:
    return fit.run.get("update", {}).get("days_since_sampling", 0)


def followed_fit(fit: Record, observations: Observations) -> Record | str:
    """Or why it must be sampled again. `observations` are the fit's own and more."""
    kept, rows = fit.stored_paths(), fit.observations.ticks.size
    if observations.ticks.size == rows:  # screening left out all the new rows
        return fit.with_changes(observations=observations, run=fit.run | data_record(observations))
    if observations.ticks.size - rows > _MOST_NEW * rows:
        return "the new days are many"
    if not (found := advanced(fit.model, kept, observations, fit.run["seed"])):
        return "only the rough model, on daily series, can take new days without sampling"
    ahead, followed = found
    if cause := (shift := PosteriorShift.of(ahead)).cause_to_sample():
        return cause
    paths = {
        name: np.hstack([x, followed.added[name].astype(x.dtype)])
        for name, x in kept.paths.items()
        if name in followed.added
    }
    paths = _by_chain(fit, paths | dict(ahead.paths))
    days = days_since_sampling(fit) + observations.ticks.size - rows
    run = fit.run | data_record(observations) | {"update": {"days_since_sampling": days, **shift._asdict()}}
    return fit.with_changes(observations=observations, paths=paths, run=run)
