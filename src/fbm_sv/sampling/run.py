"""The front door: warm up several chains together, then sample until done.

Work proceeds in short stretches whose lengths depend on the plan alone, never on the clock or the
number of cores. Between stretches, `State` holds everything needed to carry on exactly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.sampling import warmup
from fbm_sv.sampling.chain import Stretch, start_chain, step_count
from fbm_sv.sampling.latent_spool import latent_ess
from fbm_sv.sampling.potential import Potential
from fbm_sv.sampling.state import Plan, State, joined
from fbm_sv.sampling.stopping import allowance, should_stop
from fbm_sv.sampling.transition import Outcome
from fbm_sv.sampling.workers import Workers, start_workers

_USUAL_DRAWS = 500  # snapshots are thinned for so many from the start
_IDLE_REFLECTION_RATE = 0.05


@dataclass(frozen=True)
class Samples:
    """Arrays have the leading axes chain and draw. Times and counts are summed over chains."""

    parameters: dict[str, Floats]
    outcomes: dict[str, Floats]  # the fields of `Outcome`, with a last axis for the block
    energy: Floats
    log_density: Floats
    snapshots: dict[str, Floats]
    snapshot_draws: list[int]
    root: Floats
    step_sizes: list[float]
    step_counts: list[int]
    warmup_iterations: int
    warmup_cpu_seconds: float
    warmup_gradients: int
    sampling_cpu_seconds: float
    sampling_gradients: int
    latent_ess: Floats | None


def _warm_up_once(workers: Workers, plan: Plan, state: State) -> None:
    done, windows = state.warmed, warmup.schedule(plan.warmup, plan.has_pilot)
    for window in windows:
        if done < window.iterations:
            break
        done -= window.iterations
    count = min(plan.stretch, window.iterations - done)
    stretch = Stretch(
        count,
        plan.horizon,
        state.root,
        window.max_steps,
        window.patience + done,
        window.latent_only,
        allowance=allowance(plan, state),
    )
    state.chains, traces = workers.advance(state.chains, stretch)
    state.window.append(traces)
    state.warmed += count
    state.warmup_cpu_seconds += sum(trace.cpu_seconds for trace in traces)
    state.warmup_gradients += sum(trace.gradients for trace in traces)
    if done + count < window.iterations:
        return
    if window.learns_mass and plan.root is None and plan.has_pilot:
        state.root, is_settled = warmup.corrected_root(list(joined(state.window, "theta")), state.root)
        state.skipped = is_settled * (plan.warmup - windows[-1].iterations - state.warmed)
        state.warmed += state.skipped
    elif window.learns_mass and plan.root is None:
        state.root = warmup.learn_root(list(joined(state.window, "theta")), state.root, plan.scheme.dense_mass)
    if not (window.learns_mass or window.latent_only):
        steps = warmup.pooled_steps(list(joined(state.window, "steps")))
        state.chains = [replace(chain, steps=steps.copy()) for chain in state.chains]
        if not any(trace.reflections for traces in state.window for trace in traces):
            state.reflection_rate = _IDLE_REFLECTION_RATE
    state.window = []


def _spool_file(folder: Path, chain: int, stretch: int) -> Path:
    return folder / f"{chain}-{stretch}"


def _sample_once(workers: Workers, plan: Plan, state: State, spool: Path | None) -> None:
    count = min(plan.stretch, plan.draws - state.drawn)
    while state.drawn + count > plan.snapshots * state.thinning:
        state.thinning *= 2
    kept = range(-state.drawn % state.thinning, count, state.thinning)
    stretch = Stretch(
        count,
        plan.horizon,
        state.root,
        warmup.MAX_STEPS,
        reflection_rate=state.reflection_rate,
        snapshot_at=kept,
        allowance=allowance(plan, state),
    )
    spools = [_spool_file(spool, chain, len(state.traces)) for chain in range(plan.chains)] if spool else None
    state.chains, traces = workers.advance(state.chains, stretch, spools)
    state.snapshots = {draw: rows for draw, rows in state.snapshots.items() if draw % state.thinning == 0}
    state.snapshots |= {state.drawn + at: [trace.snapshots[i] for trace in traces] for i, at in enumerate(kept)}
    state.traces.append([replace(trace, snapshots=[]) for trace in traces])
    state.drawn += count
    state.finished = plan.until_converged and should_stop(plan, state)


def _collect(potential: Potential, plan: Plan, state: State, spool: Path | None) -> Samples:
    def columns(name: str, labels: tuple[str, ...]) -> dict[str, Floats]:
        return dict(zip(labels, np.moveaxis(joined(state.traces, name), -1, 0), strict=True))

    ess = None
    if spool:
        files = [[_spool_file(spool, chain, i) for i in range(len(state.traces))] for chain in range(plan.chains)]
        ess = latent_ess(files, potential.latent_size)
    step_sizes = [float(step) for step in state.chains[0].steps]
    return Samples(
        parameters=columns("parameters", potential.parameter_names),
        outcomes=columns("outcomes", Outcome._fields),
        **columns("energies", ("energy", "log_density")),
        snapshots={
            name: np.stack([[row[name] for row in rows] for rows in state.snapshots.values()], axis=1)
            for name in state.snapshots[0][0]
        },
        snapshot_draws=list(state.snapshots),
        root=state.root,
        step_sizes=step_sizes,
        step_counts=[step_count(plan.horizon, step, warmup.MAX_STEPS) for step in step_sizes],
        warmup_iterations=plan.warmup - state.skipped,
        warmup_cpu_seconds=state.warmup_cpu_seconds,
        warmup_gradients=state.warmup_gradients,
        sampling_cpu_seconds=sum(trace.cpu_seconds for traces in state.traces for trace in traces),
        sampling_gradients=state.sampling_gradients,
        latent_ess=ess,
    )


def initial_state(potential: Potential, plan: Plan) -> State:
    seeds = np.random.SeedSequence(plan.seed).spawn(plan.chains)
    step, scale = (warmup.STEP_AFTER_PILOT, 1.0) if plan.has_pilot else (warmup.INITIAL_STEP, warmup.INITIAL_SCALE)
    chains = [start_chain(potential, plan.scheme, seed, step) for seed in seeds]
    root = scale * np.diag(potential.scales) if plan.root is None else plan.root
    return State(
        chains,
        root,
        plan.first_check,
        thinning=2 ** math.ceil(math.log2(max(1, min(plan.draws, _USUAL_DRAWS) / plan.snapshots))),
    )


def sample(
    make_potential: Callable[[], Potential],
    plan: Plan,
    cores: int = 1,
    state: State | None = None,
    after_stretch: Callable[[State], None] = lambda state: None,
    spool: Path | None = None,
) -> Samples:
    """Run the plan, from `state` if given. With a `spool` folder, also find the ESS of z."""
    with start_workers(make_potential, plan.scheme, min(cores, plan.chains)) as workers:
        state = state or initial_state(workers.potential, plan)
        while state.drawn < plan.draws and not state.finished:
            if state.warmed < plan.warmup:
                _warm_up_once(workers, plan, state)
            else:
                _sample_once(workers, plan, state, spool)
            after_stretch(state)
        return _collect(workers.potential, plan, state, spool)
