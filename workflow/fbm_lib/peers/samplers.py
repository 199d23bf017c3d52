"""General-purpose samplers on (Z, θ), each as a compiled transition that can be timed.

They work in coordinates where θ is whitened by a given covariance, so their mass matrix is the
one that perfect adaptation would find. Each adapts its own step size.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fbm_lib.peers.jax_model import JaxModel

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
from blackjax.adaptation.step_size import dual_averaging_adaptation
from numpyro.infer.hmc import hmc

_HORIZON = 2.5  # mean integration time for BlackJAX, in posterior standard deviations
_MAX_STEPS = 1024

# (state, iteration) -> (state, position, gradients used); it adapts while iteration < warmup.
Step = Callable[[Any, int], tuple[Any, jax.Array, jax.Array]]
Start = Callable[[jax.Array, jax.Array], Any]


def _numpyro_nuts(log_density: Callable, size: int, warmup: int) -> tuple[Start, Step]:
    initialise, advance = hmc(lambda x: -log_density(x), algo="NUTS")

    def start(key: jax.Array, x: jax.Array) -> Any:
        return initialise(x, warmup, step_size=0.02, adapt_mass_matrix=False, rng_key=key)

    def step(state: Any, iteration: int) -> tuple[Any, jax.Array, jax.Array]:
        state = advance(state)
        return state, state.z, state.num_steps

    return start, step


def _blackjax_hmc(log_density: Callable, size: int, warmup: int) -> tuple[Start, Step]:
    """HMC for a random time near the horizon. With a proxy it beats adjusted MCLMC per CPU second."""
    begin, update, _ = dual_averaging_adaptation(0.75)

    def algorithm(step_size: jax.Array) -> Any:
        def count(key: jax.Array) -> jax.Array:
            duration = _HORIZON * jax.random.uniform(key, minval=0.5, maxval=1.5)
            return jnp.clip(jnp.ceil(duration / step_size), 1, _MAX_STEPS).astype(int)

        return blackjax.dynamic_hmc(log_density, step_size, jnp.ones(size), integration_steps_fn=count)

    def start(key: jax.Array, x: jax.Array) -> Any:
        key, count_key = jax.random.split(key)
        state = key, algorithm(jnp.asarray(0.02)).init(x, count_key), begin(0.02)
        return jax.tree.map(lambda leaf: jnp.asarray(leaf, jnp.result_type(leaf)), state)

    def step(carried: Any, iteration: int) -> tuple[Any, jax.Array, jax.Array]:
        key, state, tuning = carried
        key, step_key, jitter_key = jax.random.split(key, 3)
        adapting = iteration < warmup
        step_size = jnp.exp(jnp.where(adapting, tuning.log_step_size, tuning.log_step_size_avg))
        state, info = algorithm(step_size * jax.random.uniform(jitter_key, minval=0.8, maxval=1.2)).step(
            step_key, state
        )
        tuning = jax.lax.cond(adapting, lambda: update(tuning, info.acceptance_rate), lambda: tuning)
        return (key, state, tuning), state.position, info.num_integration_steps

    return start, step


PEERS = {"numpyro-nuts": _numpyro_nuts, "blackjax-hmc": _blackjax_hmc}


@dataclass(frozen=True)
class PeerChain:
    parameters: dict[str, np.ndarray]
    warmup_cpu_seconds: float
    sampling_cpu_seconds: float
    sampling_gradients: int


class Peer:
    """One sampler on one model. `pilot` holds posterior draws of θ, one to a row."""

    def __init__(self, name: str, model: JaxModel, pilot: np.ndarray) -> None:
        self._model, self._latent = model, 2 * model.half_length
        # Without a proxy the best step varies more across the posterior, and iterations are cheaper.
        self._warmup = 60 if model.observations.has_proxy else 200
        self._centre, self._root = pilot.mean(axis=0), np.linalg.cholesky(np.cov(pilot.T))

        def log_density(x: jax.Array) -> jax.Array:
            return model.log_density(x[: self._latent], self._centre + self._root @ x[self._latent :])

        start, step = PEERS[name](log_density, self._latent + self._centre.size, self._warmup)
        self._start, self._step = jax.jit(start), jax.jit(step)

    def run(self, seed: int, z: np.ndarray, theta: np.ndarray, gradient_budget: int) -> PeerChain:
        position = np.concatenate([z, np.linalg.solve(self._root, theta - self._centre)])
        state = self._start(jax.random.PRNGKey(seed), position)
        jax.block_until_ready(self._step(self._step(state, 0)[0], 1))  # compile, outside the timings

        started = time.process_time()
        for iteration in range(self._warmup):
            state = self._step(state, iteration)[0]
        jax.block_until_ready(state)
        warmed, gradients, draws = time.process_time(), 0, []
        while gradients < gradient_budget:
            state, position, used = self._step(state, self._warmup)
            gradients += int(used)
            draws.append(np.asarray(position)[self._latent :].copy())
        finished = time.process_time()

        values = jax.vmap(self._model.constrain)(self._centre + np.array(draws) @ self._root.T)[0]
        parameters = {name: np.asarray(values[name]) for name in self._model.names}
        return PeerChain(parameters, warmed - started, finished - warmed, gradients)
