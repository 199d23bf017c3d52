"""Continuing a fit's paths beyond its last observation, each under its own draw of the parameters."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fbm_sv.inference.record import Record
from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import Future, KeptPaths, series_count
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.support.errors import InputError

_SHARPE_SD = 0.1
_MOST_HELD = 0.01


def _joined(batches: list[Any]) -> Floats | None:
    return None if batches[0] is None else np.concatenate(batches, axis=1)


def _whole(batches: Sequence[Future]) -> Future:
    mean, variance, volatility, growth = (np.concatenate([batch[i] for batch in batches], axis=1) for i in range(4))
    if not np.isfinite(mean + variance + growth).all():
        raise InputError("Some simulated paths overflow, so this fit says nothing that far ahead. Tighten its priors.")
    others = {name: _joined([getattr(batch, name) for batch in batches]) for name in ("measure", "drawn", "squares")}
    return Future(mean, variance, volatility, growth, sum(batch.held for batch in batches), **others)


def continued_in_stages(
    model: Model, kept: KeptPaths, stages: Sequence[Integers], paths: int, rng: np.random.Generator
) -> Iterator[Future]:
    """About `paths` in all, shared equally among the draws, over intervals that end after the days of each stage."""
    found = model.continue_in_stages(kept, stages, max(1, paths // (2 * series_count(kept.values))), rng)
    while True:
        with np.errstate(over="ignore", invalid="ignore"):
            if (future := next(map(_whole, found), None)) is None:
                return
        yield future


def continued_paths(model: Model, kept: KeptPaths, days: Integers, paths: int, rng: np.random.Generator) -> Future:
    return next(continued_in_stages(model, kept, [days], paths, rng))


def require_usable(fit: Record, force: bool) -> None:
    if fit.gave_up and not force:
        causes = "".join(f" It seems that {cause}." for cause in fit.run.get("doubts", ()))
        raise InputError(
            f"This fit gave up far from convergence, so what follows from it could be far off.{causes} Fit again with "
            "more or other data; or give --force for an answer all the same."
        )


def starting_paths(fit: Record, draws: int) -> KeptPaths:
    """With the drift shrunk, unless the user chose its prior: a past mean return says next to nothing of the next.

    Under a prior of N(0, s²) on the Sharpe ratio, T years of returns leave the share s²T / (1 + s²T) of their mean.
    """
    kept, name = fit.kept_paths(draws), fit.model.drift_parameter
    if not fit.observations.has_prices or name not in fit.posterior or name in fit.settings.priors:
        return kept
    evidence = _SHARPE_SD**2 * fit.observations.days[-1] / fit.observations.days_per_year
    return kept._replace(values={**kept.values, str(name): kept.values[str(name)] * evidence / (1 + evidence)})


def held_warning(future: Future, steps: int) -> list[str]:
    """For a user's formulas. `steps` are those of each path."""
    if future.held > _MOST_HELD * steps * future.mean[0].size:
        raise InputError(
            f"{future.held:,} simulated steps led to where the model's formulas are not finite. Make the formulas "
            "finite everywhere, as with abs or exp."
        )
    warning = f"{future.held:,} simulated steps, under {_MOST_HELD:.0%} of all, were not finite and were not taken."
    return [warning] * bool(future.held)
