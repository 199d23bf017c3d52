"""A model's equations at given parameter values, for NumPy and JAX alike.

A factor moves by Euler's scheme in its Lamperti coordinate F = ∫dX/σ_X, where the noise is additive:
ΔF = (b_X/σ_X) δ + ΔB. F itself is never needed. Adding ΔF to it carries X along dX/dF = σ_X, and
that flow is followed numerically, so σ_X needs no closed-form transform.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fbm_sv.models.formulas.definition import Equations, Factor
from fbm_sv.models.formulas.formula import Formula
from fbm_sv.noise.covariance import autocovariance, circulant_eigenvalues
from fbm_sv.noise.spectra import Array

_ROUNDING = 1e-13  # in an eigenvalue, relative to the largest


class Dynamics:
    """`states` is always one array for each factor. Values may be arrays that broadcast against them."""

    def __init__(self, equations: Equations, values: Mapping[str, Array], xp: Any = np) -> None:
        self.equations, self.values, self.xp = equations, values, xp

    def constant(self, formula: Formula) -> Array:
        return formula(self.xp, self.values)

    def _spread(self, formula: Formula, named: Mapping[str, Array], like: Array) -> Array:
        result = formula(self.xp, {**self.values, **named})
        return result if self.xp.shape(result) == self.xp.shape(like) else result + self.xp.zeros_like(like)

    def diffusion(self, factor: Factor, x: Array) -> Array:
        return factor.diffusion(self.xp, {**self.values, factor.state: x})

    def lamperti_drift(self, factor: Factor, x: Array) -> Array:
        return self._spread(factor.drift, {factor.state: x}, x) / self.diffusion(factor, x)

    def flow(self, factor: Factor, x: Array, shift: Array) -> Array:
        """X after F has moved by `shift`, by one step of the classical Runge–Kutta method."""
        first = self.diffusion(factor, x)
        if factor.is_additive:
            return x + shift * first
        second = self.diffusion(factor, x + shift / 2 * first)
        third = self.diffusion(factor, x + shift / 2 * second)
        return x + shift / 6 * (first + 2 * (second + third) + self.diffusion(factor, x + shift * third))

    def _observed(self, formula: Formula | None, states: Sequence[Array], volatility: Array = None) -> Array:
        assert formula is not None
        named = {factor.state: x for factor, x in zip(self.equations.factors, states, strict=True)}
        if "volatility" in formula.names:
            named["volatility"] = self.volatility(states) if volatility is None else volatility
        return self._spread(formula, named, states[0])

    def volatility(self, states: Sequence[Array]) -> Array:
        return self._observed(self.equations.volatility, states)

    def log_drift(self, states: Sequence[Array], volatility: Array = None) -> Array:
        return self._observed(self.equations.log_drift, states, volatility)

    def measurement(self, states: Sequence[Array]) -> Array:
        return self._observed(self.equations.measurement, states)

    def pathwise_integral(self, x: Sequence[Array], volatility: Sequence[Array], noise: Array, pull: Array) -> Array:
        """∫σ_S dB over a step, as ∫σ_S dF − ∫σ_S (b_X/σ_X) dt. The pairs are its two ends, and ΔF = pull + noise.

        The first integral depends on the ends alone, and Simpson's rule finds it to fifth order.
        """
        factor, shift, middle = self.equations.factors[0], pull + noise, (x[0] + x[1]) / 2
        if not factor.is_additive:
            middle = middle + shift / 8 * (self.diffusion(factor, x[0]) - self.diffusion(factor, x[1]))
        return shift / 6 * (volatility[0] + 4 * self.volatility([middle]) + volatility[1]) - volatility[0] * pull

    def autocovariance(self, factor: Factor, max_lag: int, mesh: float) -> Array:
        """Of the noise's increments. Values must be scalars or columns."""
        if factor.hurst:
            hurst = self.constant(factor.hurst)
            return self.xp.where((hurst > 0) & (hurst < 1), mesh ** (2 * hurst), np.nan) * autocovariance(
                hurst, max_lag, self.xp
            )
        assert factor.autocovariance is not None
        lags = np.arange(max_lag + 1.0)
        return self._spread(factor.autocovariance, {"lag": lags, "step": np.float64(mesh)}, lags)

    def eigenvalues(self, factor: Factor, half_length: int, mesh: float) -> Array:
        """Of the circulant embedding: positive, or NaN where one is negative beyond rounding."""
        raw = circulant_eigenvalues(self.autocovariance(factor, half_length, mesh), self.xp)
        floor = _ROUNDING * raw.max(axis=-1, keepdims=True)
        return self.xp.where(raw > -floor, self.xp.maximum(raw, floor), np.nan)

    def variance_inflation(self, span: float, steps: int) -> Array:
        """About the variance of a return over `span`, relative to σ_S² times `span`."""
        if self.equations.leverage != "fractional":
            return 1.0
        covariances = self.autocovariance(self.equations.factors[0], steps - 1, span / steps)
        counts = np.concatenate([[steps], 2 * np.arange(steps - 1, 0, -1)])
        variance = (covariances * counts).sum(axis=-1, keepdims=covariances.ndim > 1)
        return 1 + self.values["rho"] ** 2 * (variance / span - 1)
