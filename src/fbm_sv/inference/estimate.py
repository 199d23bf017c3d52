"""From observations and settings to a record of draws."""

import contextlib
import functools
import hashlib
import importlib.metadata
import platform
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from tqdm.auto import tqdm

from fbm_sv.data.observations import RECORDS, Observations
from fbm_sv.inference.checkpoint import Checkpoint
from fbm_sv.inference.checks import checked_priors
from fbm_sv.inference.following import ready_to_follow
from fbm_sv.inference.record import Record, data_record
from fbm_sv.inference.samplers import make_plan, potential_factory
from fbm_sv.inference.settings import Settings
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.registry import model_module
from fbm_sv.numerics.compile_cache import announcing
from fbm_sv.sampling.chain import StartError
from fbm_sv.sampling.run import Samples, sample
from fbm_sv.sampling.state import Plan, State
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.provenance import code_hash
from fbm_sv.support.version import VERSION


class Bar(tqdm):
    monitor_interval = 0  # its thread would keep workers from being forked


@functools.cache
def _versions(more: tuple[str, ...]) -> dict[str, str]:
    names = ("numpy", "scipy", "numba", "pandas", "xarray", *more)
    libraries = {name: importlib.metadata.version(name) for name in names}
    return {"fbm-sv": VERSION, "python": platform.python_version(), **libraries}


def _code_hash(settings: Settings) -> str:
    return code_hash(__name__, model_module(settings.model))


def _describe(
    observations: Observations, priors: Mapping[str, Prior], settings: Settings, plan: Plan, samples: Samples
) -> dict[str, Any]:
    outcomes = samples.outcomes
    run = {
        "format_version": 1,
        "seed": settings.seed,
        "settings": vars(settings)
        | {"warmup": plan.warmup, "horizon": plan.horizon, "leverage": settings.built_model().leverage},
        "priors": {name: prior.to_spec() for name, prior in priors.items()},
        "steps_per_day": observations.grid_steps_per_day(settings.grid_steps_per_day),
        "draws": outcomes["accepted"].shape[1],
        "warmup_iterations": samples.warmup_iterations,
        "warmup_cpu_seconds": samples.warmup_cpu_seconds,
        "warmup_gradients": samples.warmup_gradients,
        "sampling_cpu_seconds": samples.sampling_cpu_seconds,
        "sampling_gradients": samples.sampling_gradients,
        "divergences": int(outcomes["divergent"].any(axis=-1).sum()),
        "non_finite_proposals": int(outcomes["non_finite"].sum()),
        "acceptance": outcomes["acceptance"].mean(axis=(0, 1)).tolist(),
        "step_sizes": samples.step_sizes,
        "step_counts": samples.step_counts,
        "inverse_mass_root": samples.root.tolist(),
        **data_record(observations),
        "versions": _versions(settings.built_model().libraries),
        "code_hash": _code_hash(settings),
    }
    if samples.latent_ess is not None:
        run["min_latent_ess"] = float(np.nanmin(samples.latent_ess))
    return run


def run_key(observations: Observations, settings: Settings) -> str:
    """A hash of all that the draws depend on. The CPU is left out, so that a job can move between nodes."""
    data = {name: value for name, value in vars(observations).items() if name not in (*RECORDS, "others")}
    facts = (
        {**data, **observations.others},
        vars(settings),
        _code_hash(settings),
        _versions(settings.built_model().libraries),
    )
    return hashlib.sha256(files.to_json(facts).encode()).hexdigest()


def estimate(
    observations: Observations,
    settings: Settings,
    cores: int = 1,
    progress: bool = False,
    checkpoint: Checkpoint | None = None,
) -> Record:
    priors = checked_priors(observations, settings)
    plan = make_plan(observations, settings)
    resumed = checkpoint.resume(run_key(observations, settings)) if checkpoint else None
    with contextlib.ExitStack() as stack:
        spool = None
        if settings.latent_ess:
            spool = checkpoint.spool if checkpoint else Path(stack.enter_context(tempfile.TemporaryDirectory()))
        bar = stack.enter_context(
            Bar(desc="starting", total=plan.warmup, disable=not progress, mininterval=0.5, miniters=1)
        )
        if progress:
            stack.enter_context(announcing(functools.partial(bar.write, file=sys.stderr)))

        def after_stretch(state: State) -> None:
            goal = min(state.next_check, plan.draws) if plan.until_converged else plan.draws
            bar.total = plan.warmup + (state.drawn if state.finished else max(goal, state.drawn))
            bar.set_description("sampling" if state.drawn else "warm-up", refresh=False)
            bar.update(state.warmed + state.drawn - bar.n)
            if checkpoint:
                checkpoint.save_if_due(state)

        try:
            samples = sample(
                potential_factory(observations, priors, settings), plan, cores, resumed, after_stretch, spool
            )
        except StartError as error:
            raise InputError(f"Sampling cannot start: {error}. Loosen the priors or the fixed values.") from None
    return ready_to_follow(_as_record(observations, priors, settings, plan, samples))


def _as_record(
    observations: Observations, priors: Mapping[str, Prior], settings: Settings, plan: Plan, samples: Samples
) -> Record:
    outcomes, precision = samples.outcomes, settings.built_model().path_type
    return Record(
        observations=observations,
        posterior=samples.parameters,
        sample_stats={
            "acceptance_rate": outcomes["acceptance"].mean(axis=-1),
            "n_steps": outcomes["gradients"].sum(axis=-1).astype(np.int64),
            "diverging": outcomes["divergent"].any(axis=-1),
            "energy": samples.energy,
            "lp": samples.log_density,
        },
        paths={name: values.astype(precision) for name, values in samples.snapshots.items()},
        path_draws=samples.snapshot_draws,
        run=_describe(observations, priors, settings, plan, samples),
    )
