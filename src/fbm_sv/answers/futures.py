"""Continuing a fit's paths beyond its last observation, each under its own draw of the parameters."""

from typing import Any

import numpy as np

from fbm_sv.inference.record import Record
from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import Future, KeptPaths, series_count
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.support.errors import InputError


def _joined(batches: list[Any]) -> Floats | None:
    return None if batches[0] is None else np.concatenate(batches, axis=1)


@np.errstate(over="ignore", invalid="ignore")
def continued_paths(model: Model, kept: KeptPaths, days: Integers, paths: int, rng: np.random.Generator) -> Future:
    """About `paths` in all, shared equally among the draws, over intervals that end after `days`."""
    batches = list(model.continue_paths(kept, days, max(1, paths // (2 * series_count(kept.values))), rng))
    mean, variance, volatility, growth = (np.concatenate([batch[i] for batch in batches], axis=1) for i in range(4))
    if not np.isfinite(mean + variance + growth).all():
        raise InputError("Some simulated paths overflow, so this fit says nothing that far ahead. Tighten its priors.")
    others = {name: _joined([getattr(batch, name) for batch in batches]) for name in ("measure", "drawn", "squares")}
    return Future(mean, variance, volatility, growth, sum(batch.held for batch in batches), **others)


def simulate_future(fit: Record, days: Integers, draws: int, paths: int, rng: np.random.Generator) -> Future:
    return continued_paths(fit.model, fit.kept_paths(draws), days, paths, rng)


def held_warning(held: int) -> list[str]:
    if not held:
        return []
    return [f"{held:,} simulated steps led to where the model's formulas are not finite, and were not taken."]
