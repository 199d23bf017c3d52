"""The guide of `models.paper.guide` for any formulas: from w ~ N(0, I) to one factor's noise in each block.

It steers a signal: the measurement if there is one, and else log variance. The backward pass
linearises that signal about the factor's typical value, and the forward pass about where it has got to.
Factors are guided from last to first. Later ones are then known, earlier ones count as measurement
error, and only the first sees the returns. As there, an error in the guide costs only speed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.grid import Grid
from fbm_sv.models.formulas.dynamics import Dynamics
from fbm_sv.noise.predictor import Predictor
from fbm_sv.noise.spectra import Array, circle_sum

_CURVATURE = 0.25  # see `models.paper.messages`


class Shocks(NamedTuple):
    """A block's shock g is N(m, q) given the past, and its scaled return is β(g − surprise·m) + N(0, v)."""

    weights: Array  # of the predictor that gives m
    q: Array
    beta: Array
    v: Array
    surprise: float


class Blocks(NamedTuple):
    """The guide's result. Within block k, F moves by pulls[k] + sums[k]."""

    x: Array  # at the ends of blocks
    pulls: Array
    sums: Array  # around the whole circle
    log_jacobian: Array


class Guide:
    def __init__(self, dynamics: Dynamics, index: int, observations: Observations, grid: Grid) -> None:
        self._dynamics, self._index, self._factor = dynamics, index, dynamics.equations.factors[index]
        self._span, self._predictor = grid.mesh * grid.block_steps, Predictor(grid.padded_blocks)
        self._has_proxy, self._sees_returns = observations.has_proxy, observations.has_prices and index == 0
        ends = grid.nodes // grid.block_steps
        self._proxy, self._is_measured = np.zeros((2, ends[-1] + 1))
        self._proxy[ends], self._is_measured[ends] = np.nan_to_num(observations.proxy), np.isfinite(observations.proxy)
        self._reference = np.interp(np.arange(ends[-1] + 1), ends, observations.local_log_variance())
        self._returns, self._has_return = np.zeros((2, ends[-1]))
        if self._sees_returns:  # a return over several blocks is left out
            self._returns[ends[:-1]], self._has_return[ends[:-1]] = observations.returns, np.diff(ends) == 1

        self._typicals = [jnp.asarray(dynamics.constant(factor.typical)) for factor in dynamics.equations.factors]
        typical, tangent = self._typicals[index], jnp.asarray(dynamics.diffusion(self._factor, self._typicals[index]))
        self._drift, rate = jax.jvp(lambda x: dynamics.lamperti_drift(self._factor, x), (typical,), (tangent,))
        retained = jnp.clip(1 + rate * grid.mesh, 1e-6, 1.0)
        self._phi = retained**grid.block_steps
        self._retention = jnp.mean(retained ** np.arange(grid.block_steps))  # of a shock, at the end of its block

    def _signal(self, x: Array, later: Sequence[Array]) -> tuple[Array, Array]:
        """The signal, and its slope in F."""
        dynamics, zeros = self._dynamics, jnp.zeros_like(x)

        def signal(x: Array) -> Array:
            states = [*(typical + zeros for typical in self._typicals[: self._index]), x, *later]
            return dynamics.measurement(states) if self._has_proxy else jnp.log(dynamics.volatility(states) ** 2)

        return jax.jvp(signal, (x,), (dynamics.diffusion(self._factor, x) + zeros,))

    def masking(self, eigenvalues: Array) -> Array:
        """The variance of a white error that would hide slow moves as much as this factor does."""
        n, (_, slope) = (
            eigenvalues.size - 1,
            self._signal(self._typicals[self._index], self._typicals[self._index + 1 :]),
        )
        chords = 4 * np.sin(np.pi * (np.arange(n + 1) + 0.5) / (2 * n)) ** 2
        spectrum = eigenvalues / ((1 - self._phi) ** 2 + self._phi * chords)
        return (slope * self._retention) ** 2 * circle_sum(spectrum**2) / circle_sum(spectrum)

    def shocks(self, eigenvalues: Array, covariance: Array) -> Shocks:
        """`covariance` is that of a block's shock with the Brownian motion of innovation leverage, or None."""
        weights, q = self._predictor.fit(eigenvalues, jnp)
        rho = self._dynamics.values["rho"] if self._sees_returns else 0.0
        if covariance is None:
            return Shocks(weights, q, rho, (1 - rho**2) * self._span, 0.0)
        explained = jnp.minimum(covariance**2 / q, self._span)
        return Shocks(weights, q, rho * covariance / q, self._span - rho**2 * explained, 1.0)

    def _messages(self, shocks: Shocks, later: Sequence[Array], masking: Array) -> tuple[Array, Array]:
        """J and h, where exp(−½Js² + hs) is what data from a block's end onward say of the signal s there."""
        dynamics, typical = self._dynamics, jnp.full(self._proxy.size, self._typicals[self._index])
        centre, slope = self._signal(typical, later)
        reach, reference, e = self._retention * slope[1:], self._reference - centre, jnp.zeros(self._returns.size)
        if self._sees_returns:
            if not self._has_proxy:  # the reference is then the variance of returns
                reference -= jnp.log((shocks.v + shocks.beta**2 * shocks.q) / self._span)
            excess = self._returns - dynamics.log_drift([typical, *later])[:-1] * self._span
            e = self._has_return * excess / (dynamics.volatility([typical, *later]) * jnp.exp(reference / 2))[:-1]
        intercept, loading = e * (1 + reference[:-1] / 2), self._has_return * shocks.beta + e * reach / 4
        precision = 1 / (shocks.v + loading**2 * shocks.q)
        gain = reach * loading * shocks.q * precision
        measured = self._is_measured / (dynamics.values.get("tau", 1.0) ** 2 + masking)
        terms = [
            measured[1:],
            (measured * (self._proxy - centre))[1:],
            self._phi - gain * e / 2,
            gain * intercept + reach * self._drift * self._span,
            reach**2 * shocks.q * shocks.v * precision,
            e**2 * precision / 4 + self._has_return * _CURVATURE,
            e * intercept * precision / 2 + self._has_return * (_CURVATURE * reference[:-1] - 0.5),
        ]

        def back(message: Array, row: Array) -> tuple[Array, Array]:
            proxy_j, proxy_h, slope, push, noise, return_j, return_h = row
            j, h = message[0] + proxy_j, message[1] + proxy_h
            damping = slope / (1 + noise * j)
            return jnp.stack([slope * damping * j + return_j, damping * (h - j * push) + return_h]), jnp.stack([j, h])

        j, h = jax.lax.scan(jax.checkpoint(back), jnp.zeros(2), jnp.stack(terms, axis=1), reverse=True)[1].T
        return j, h + j * centre[1:]

    def __call__(self, shocks: Shocks, later: Sequence[Array], masking: Array, w: Array) -> Blocks:
        """`later` are the later factors at the ends of blocks, and `masking` is the sum of the earlier ones'."""
        dynamics, factor, retention = self._dynamics, self._factor, self._retention
        count, decays = self._returns.size, self._predictor.decays

        def forward(carried: tuple[Array, Array], row: Array) -> tuple[tuple[Array, Array], Array]:
            (x, memory), (j, h, log_return, has_return, w, *neighbours) = carried, row
            prediction, pull = (shocks.weights * memory).sum(), dynamics.lamperti_drift(factor, x) * self._span
            e = 0.0
            if self._sees_returns:
                states = [x, *neighbours[0::2]]
                e = (log_return - dynamics.log_drift(states) * self._span) / dynamics.volatility(states)
            shock = prediction
            for _ in range(2 if self._has_proxy else 1):  # Gauss–Newton
                signal, slope = self._signal(dynamics.flow(factor, x, retention * (pull + shock)), neighbours[1::2])
                reach = retention * slope
                loading = shocks.beta + e * reach / 4
                target = e + shocks.surprise * shocks.beta * (prediction + reach * shocks.q / 4)
                precision = 1 / shocks.q + j * reach**2 + has_return * loading**2 / shocks.v
                evidence = reach * (h - j * (signal - reach * shock)) + has_return * loading * target / shocks.v
                shock = (prediction / shocks.q + evidence) / precision
            shock += w / jnp.sqrt(precision)
            x = dynamics.flow(factor, x, retention * (pull + shock))
            return (x, decays * memory + shock), jnp.stack([x, pull, shock, precision])

        def unguided(memory: Array, innovation: Array) -> tuple[Array, Array]:
            shock = (shocks.weights * memory).sum() + innovation
            return decays * memory + shock, shock

        columns = [*self._messages(shocks, later, masking), self._returns, self._has_return, w[:count]]
        rows = jnp.stack([*columns, *(end for x in later for end in (x[:-1], x[1:]))], axis=1)
        start = jnp.asarray(dynamics.constant(factor.start))
        (_, memory), results = jax.lax.scan(jax.checkpoint(forward), (start, jnp.zeros(decays.size)), rows)
        x, pulls, guided, precision = results.T
        padding = jax.lax.scan(unguided, memory, jnp.sqrt(shocks.q) * w[count:])[1]
        log_jacobian = (jnp.log(retention**2 / precision).sum() + padding.size * jnp.log(shocks.q)) / 2
        sums = jnp.concatenate([retention * guided, padding])
        return Blocks(jnp.concatenate([start[None], x]), retention * pulls, sums, log_jacobian)
