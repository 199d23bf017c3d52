"""Step sizes and acceptance over the whole posterior: each trajectory starts at a new draw."""

import functools
from collections.abc import Sequence
from dataclasses import replace

from fbm_lib.samplers.frequencies import top_frequency
from fbm_lib.samplers.pilot import PosteriorDraws

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling.chain import Chain, Stretch, run_stretch
from fbm_sv.sampling.schemes import Block, Scheme
from fbm_sv.sampling.warmup import MAX_STEPS, pooled_steps

_FREQUENCY_DRAWS = 9
_FIRST_STEP = 1.2  # times 1/ω, which is near 75% acceptance
_PATIENCE = 10  # so that the first rejection does not halve a step that is nearly right


@functools.lru_cache(maxsize=3)  # the schemes share it
def typical_frequency(draws: PosteriorDraws, block: Block, count: int = _FREQUENCY_DRAWS) -> float:
    """The median of `top_frequency` over the posterior."""
    return float(np.median([top_frequency(draws.paper, draws.draw(i), draws.root, block) for i in range(count)]))


def tuned_steps(
    draws: PosteriorDraws, scheme: Scheme, horizon: float, starts: Sequence[int], rng: np.random.Generator
) -> Floats:
    """The step of each block at which the scheme has its target acceptance."""
    steps = np.minimum([_FIRST_STEP / typical_frequency(draws, block) for block in scheme.blocks], horizon)
    history = []
    for done, start in enumerate(starts):
        stretch = Stretch(1, horizon, draws.root, MAX_STEPS, adapt_from=_PATIENCE + done)
        history.append(run_stretch(draws.paper, scheme, Chain(rng, draws.draw(start), steps), stretch).steps[0])
    return pooled_steps([np.array(history)])


def acceptances(
    draws: PosteriorDraws, scheme: Scheme, horizon: float, step: float, starts: Sequence[int], rng: np.random.Generator
) -> Floats:
    """At exactly this step, as in the paper: a row for each start, and a column for each block."""
    exact, steps = replace(scheme, step_jitter=0.0), np.full(len(scheme.blocks), step)
    stretch = Stretch(1, horizon, draws.root, MAX_STEPS)
    traces = (run_stretch(draws.paper, exact, Chain(rng, draws.draw(start), steps), stretch) for start in starts)
    return np.array([trace.outcomes[0, :, 0] for trace in traces])
