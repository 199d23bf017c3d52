"""Every sampler on one dataset, one after another, with the same priors and grid."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fbm_lib.dataset import Dataset
from fbm_lib.job import start_job
from fbm_lib.outputs import write_json
from fbm_lib.peers.one_core import on_own_cores

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.record import Record
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.summary import summarise
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.paper.direct_posterior import PaperPosterior
from fbm_sv.models.paper.priors import resolve_priors
from fbm_sv.sampling.chain import Chain, Stretch, run_stretch
from fbm_sv.sampling.diagnostics import geyer_ess
from fbm_sv.sampling.schemes import ADVANCED

_CHAINS = 2
_COSTS = ("warmup_cpu_seconds", "sampling_cpu_seconds", "sampling_gradients")

Run = tuple[Mapping[str, Any], Mapping[str, float]]  # each parameter's chains, and the costs


def _stacked(chains: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack([chain[: min(map(len, chains))] for chain in chains])


def _summarise_runs(runs: Sequence[Run]) -> dict[str, Any]:
    rows = []
    for parameters, costs in runs:
        draws = {name: _stacked(chains) for name, chains in parameters.items()}
        # Chains are cut to one length; the draws that were cut are not charged for.
        kept = next(iter(draws.values())).size / sum(map(len, next(iter(parameters.values()))))
        charged = {key: value if key.startswith("warmup") else value * kept for key, value in costs.items()}
        rows.append({"ess": summarise(draws)["ess_bulk"].min(), **charged})
    pooled = {name: _stacked([chain for parameters, _ in runs for chain in parameters[name]]) for name in runs[0][0]}
    errors = [values.std() / np.sqrt(geyer_ess(values)) for values in pooled.values()]
    return {"runs": rows, "pooled": summarise(pooled).assign(mcse=errors).to_dict()}


def _peer_chains(
    observations: Observations,
    priors: Mapping[str, Prior],
    pilot: Record,
    seeds: Sequence[int],
    budgets: Mapping[str, int],
) -> dict[str, list[Any]]:
    from fbm_lib.peers.jax_model import JaxModel
    from fbm_lib.peers.samplers import PEERS, Peer

    steps_per_day = pilot.run["steps_per_day"]
    model, starts = JaxModel(observations, priors, steps_per_day), []
    draws = {name: values.ravel() for name, values in pilot.posterior.items()}
    thetas = model.unconstrain(draws)
    for seed in seeds:  # a posterior draw of θ, and a Z that has been fitted to it
        rng = np.random.default_rng(seed)
        index = rng.integers(len(thetas))
        fixed = {name: Prior("fixed", (values[index],), -np.inf, np.inf) for name, values in draws.items()}
        potential = PaperPosterior(observations, {**priors, **fixed}, steps_per_day)
        chain = Chain(rng, rng.standard_normal(potential.latent_size), np.array([0.01]))
        run_stretch(potential, ADVANCED, chain, Stretch(200, 1.5, np.eye(0), 128, adapt_from=0))
        starts.append((seed, chain.position, thetas[index]))
    peers = {name: Peer(name, model, thetas) for name in PEERS}
    return {name: [vars(peer.run(*start, budgets[name])) for start in starts] for name, peer in peers.items()}


def race(
    dataset: Dataset, seed: int, seeds: int, ahmc: Mapping[str, Any], peer_gradients: Mapping[str, int]
) -> dict[str, Any]:
    """`ahmc` has settings for data with a `proxy` and with `prices_only`. Every sampler keeps two cores busy."""
    observations = dataset.observations
    slow = Settings("ahmc", chains=_CHAINS, model="paper").updated(
        ahmc["proxy" if observations.has_proxy else "prices_only"], "config: benchmark.samplers.ahmc"
    )
    fits = {
        settings.sampler: [
            estimate(observations, dataset.completing(replace(settings, seed=seed + i)), _CHAINS) for i in range(seeds)
        ]
        for settings in (Settings("guided", model="paper"), slow)
    }
    runs: dict[str, list[Run]] = {
        sampler: [(fit.posterior, {key: fit.run[key] for key in _COSTS}) for fit in group]
        for sampler, group in fits.items()
    }
    shared = observations, resolve_priors(observations, dataset.priors), fits["guided"][0]
    calls = [(*shared, [seed + _CHAINS * i + chain for i in range(seeds)], peer_gradients) for chain in range(_CHAINS)]
    by_chain = on_own_cores(_peer_chains, calls)
    for peer in by_chain[0]:
        runs[peer] = [
            (
                {name: [chain["parameters"][name] for chain in chains] for name in chains[0]["parameters"]},
                {key: sum(chain[key] for chain in chains) for key in _COSTS},
            )
            for chains in zip(*(results[peer] for results in by_chain), strict=True)
        ]
    return {sampler: _summarise_runs(group) for sampler, group in runs.items()}


if __name__ == "__main__":
    snakemake = start_job()
    params = snakemake.params
    write_json(snakemake.output.race, race(Dataset.load(snakemake.input.dataset), params.seed, **params.design))
