"""A model whose equations and priors come from a YAML file."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import Future, KeptPaths, Simulated
from fbm_sv.models.common.priors import DEFAULT_TAU, Prior, PriorSpec, centre_and_spread, default_tau, observed_level
from fbm_sv.models.formulas.definition import Factor, parse_equations
from fbm_sv.models.formulas.dynamics import Dynamics
from fbm_sv.models.formulas.formula import Formula
from fbm_sv.models.formulas.jax_setup import lean_jax, require_jax
from fbm_sv.models.formulas.simulate import continue_paths, simulate
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.sampling.potential import Potential
from fbm_sv.support.errors import InputError
from fbm_sv.support.schemas import validated
from fbm_sv.support.yaml_files import packaged_yaml, read_yaml

_SCHEMA = Path(__file__).with_name("definition.schema.yaml")
_PATIENCE = 8  # its guide is looser, and its coordinates have no shears
_FACTOR_COST, _FACTOR_MEGABYTES = 25, 500


def _equation(factor: Factor) -> str:
    law = factor.hurst or factor.autocovariance
    assert law is not None
    noise = f"H = {law.text}" if factor.hurst else f"increments with the autocovariance {law.text}"
    return f"d{factor.state} = ({factor.drift.text}) dt + ({factor.diffusion.text}) dB, where B has {noise}"


class FormulaModel(Model):
    libraries = ("jax",)

    def __init__(self, content: Mapping[str, Any], leverage: str | None = None) -> None:
        self.formulas = formulas = parse_equations(content, leverage)
        self.name, self.leverage, self.domains = content.get("name", "custom"), formulas.leverage, formulas.domains
        self.has_prices, self.has_measurement = bool(formulas.volatility), bool(formulas.measurement)
        hurst, count = formulas.factors[0].hurst, len(formulas.factors)
        self.hurst_parameter = hurst.text if hurst and hurst.text in self.domains else None
        elsewhere = (x for factor in formulas.factors for x in (*vars(factor).values(), formulas.volatility))
        if not formulas.log_drift or any("mu" in getattr(x, "names", ()) for x in elsewhere):
            self.drift_parameter = None
        self._specs = {"tau": DEFAULT_TAU, **formulas.priors}
        fixed = {name: spec for name, spec in self._specs.items() if not isinstance(spec, Mapping)}
        self.example = fixed | content.get("example", {})
        self.path_axes = {"states": ("factor", "row"), "noise": ("factor", "interval")}
        self.patience = _PATIENCE
        self.gradient_cost, self.extra_megabytes = count * _FACTOR_COST, count * _FACTOR_MEGABYTES

    @classmethod
    def checked(cls, content: Mapping[str, Any], origin: str) -> dict[str, Any]:
        """A plain copy of the content, if it is a model."""
        content = validated(content, packaged_yaml(_SCHEMA), origin)
        try:
            model = cls(content)
            model._priors_around(0.0, 1.0, {})
            for name, value in content.get("example", {}).items():
                model.check_prior(name, value, "example")
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        return content

    @classmethod
    def read(cls, path: Path, origin: str) -> dict[str, Any]:
        return cls.checked({"name": path.stem, **read_yaml(path)}, origin)

    def equations(self) -> list[str]:
        volatility, measurement = self.formulas.volatility, self.formulas.measurement
        return [
            *map(_equation, self.formulas.factors),
            *([f"volatility = {volatility.text}"] if volatility else []),
            *([f"measurement = {measurement.text}, with an error of sd tau"] if measurement else []),
        ]

    def _priors_around(self, centre: float, spread: float, chosen: Mapping[str, PriorSpec]) -> dict[str, Prior]:
        """The arguments of its own priors may be formulas in the data's centre and spread."""
        data, specs = {"centre": centre, "spread": spread}, dict(self._specs)
        for name, spec in specs.items():
            if isinstance(spec, Mapping):
                texts = {key: Formula(text, data, f"{key} of {name}") for key, text in spec.items() if key != "family"}
                with np.errstate(all="ignore"):
                    specs[name] = {**spec, **{key: float(formula(np, data)) for key, formula in texts.items()}}
        return {name: self.check_prior(name, chosen.get(name, specs[name])) for name in self.domains}

    def priors(
        self, observations: Observations, chosen: Mapping[str, PriorSpec], steps_per_day: int
    ) -> dict[str, Prior]:
        if not observations.has_prices:
            return self._priors_around(*centre_and_spread(observations.proxy, smallest=0.0), chosen)
        if "tau" not in self.formulas.priors:
            chosen = {"tau": default_tau(observations), **chosen}
        if not observations.has_proxy:
            chosen = {**chosen, "offset": 0.0, "tau": DEFAULT_TAU}
        return self._priors_around(*centre_and_spread(observed_level(observations)), chosen)

    def require_libraries(self) -> None:
        require_jax(self.name)

    def potential(
        self, observations: Observations, priors: Mapping[str, Prior], steps_per_day: int, guided: bool
    ) -> Potential:
        with lean_jax():
            from fbm_sv.models.formulas.posterior import FormulaPosterior

            return FormulaPosterior(observations, priors, steps_per_day, self.formulas, guided)

    def simulate(
        self, values: Mapping[str, Floats], like: Observations, steps_per_day: int, rng: np.random.Generator
    ) -> Simulated:
        return simulate(self.formulas, values, like, steps_per_day, rng)

    def continue_paths(self, kept: KeptPaths, days: Integers, pairs: int, rng: np.random.Generator) -> Iterator[Future]:
        return continue_paths(self.formulas, kept, days, pairs, rng)

    def volatility(self, kept: KeptPaths) -> Floats:
        dynamics, day = Dynamics(self.formulas, kept.values), 1 / kept.observations.days_per_year
        return super().volatility(kept) * np.sqrt(dynamics.variance_inflation(day, kept.steps_per_day))
