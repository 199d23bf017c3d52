"""The mesh-free claim: acceptance at a fixed step as the grid is refined."""

import copy
import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fbm_sv.fitting.checks import checked_priors
from fbm_sv.model.paper_posterior import PaperPosterior
from fbm_sv.pipeline.datasets import Dataset
from fbm_sv.sampling.chain import Chain, Stretch, run_stretch
from fbm_sv.sampling.run import Plan, sample
from fbm_sv.sampling.schemes import ADVANCED, STANDARD
from fbm_sv.sampling.warmup import MAX_STEPS
from fbm_sv.settings import Settings

_HORIZON = 0.9
_TUNING_STEPS_PER_DAY = 10
_SCHEMES = {"advanced": replace(ADVANCED, step_jitter=0.0), "standard": replace(STANDARD, step_jitter=0.0)}


def mesh_acceptance(dataset: Dataset, settings: Settings, meshes: Sequence[int], iterations: int) -> pd.DataFrame:
    """Steps are tuned once, for advanced HMC at 10 steps a day. Every grid starts from the same θs."""
    priors = checked_priors(dataset.observations, dataset.completing(settings))
    make = functools.partial(PaperPosterior, dataset.observations, priors)
    plan = Plan(_SCHEMES["advanced"], _HORIZON, settings.chains, settings.warmup or 500, 10, settings.seed)
    tuned, coarse = sample(functools.partial(make, _TUNING_STEPS_PER_DAY), plan), make(_TUNING_STEPS_PER_DAY)
    rng, stretch = np.random.default_rng(settings.seed), Stretch(iterations, _HORIZON, tuned.root, MAX_STEPS)
    tuning = replace(stretch, iterations=5 * iterations, adapt_from=0, latent_only=True)
    latent_steps = [
        run_stretch(coarse, plan.scheme, Chain(rng, position, np.array(tuned.step_sizes)), tuning).steps[iterations:]
        for position in tuned.final_positions
    ]
    steps = {"Z and θ": tuned.step_sizes[0], "Z alone": float(np.exp(np.log(latent_steps).mean()))}
    rows = []
    for mesh in meshes:
        potential = make(mesh)
        for start, position in enumerate(tuned.final_positions):
            fresh = np.concatenate([rng.standard_normal(potential.latent_size), position[coarse.latent_size :]])
            settled = Chain(rng, fresh, np.array(tuned.step_sizes))
            run_stretch(potential, plan.scheme, settled, replace(tuning, iterations=iterations, max_steps=32))
            for update, step in steps.items():
                for name, scheme in _SCHEMES.items():
                    chain = replace(copy.deepcopy(settled), steps=np.array([step]))
                    trace = run_stretch(potential, scheme, chain, replace(stretch, latent_only=update == "Z alone"))
                    rows.append([update, name, mesh, potential.latent_size, step, start, trace.outcomes[..., 0].mean()])
    return pd.DataFrame(
        rows, columns=["update", "scheme", "steps_per_day", "latent_size", "step", "start", "acceptance"]
    )
