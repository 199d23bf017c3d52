"""The settings of one fit. `settings.schema.yaml` describes each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.priors import PriorSpec
from fbm_sv.models.registry import DEFAULT, ORIGINAL, Definition, build_model, find_definition
from fbm_sv.support.errors import InputError
from fbm_sv.support.schemas import validated
from fbm_sv.support.yaml_files import packaged_yaml

_SCHEMA = Path(__file__).with_name("settings.schema.yaml")


@dataclass(frozen=True)
class Settings:
    sampler: str = "guided"
    steps_per_day: int = 10
    chains: int = 4
    warmup: int | None = None
    draws: int | None = None
    max_draws: int = 20_000
    seed: int = 1
    horizon: float | None = None
    refinements: int | None = None
    latent_ess: bool = False
    priors: Mapping[str, PriorSpec] = field(default_factory=dict)
    model: Definition = DEFAULT
    leverage: str | None = None

    @property
    def is_guided(self) -> bool:
        return self.sampler == "guided"

    def warmup_for(self, has_proxy: bool) -> int:
        guided = self.built_model().usual_warmup or (400 if has_proxy else 600)
        return self.warmup or (guided if self.is_guided else 1000)

    def horizon_for(self, has_proxy: bool) -> float:
        """The paper's samplers have the paper's T. Past π/2 draws are antithetic, but their squares mix slower."""
        guided = 2.1 if self.built_model().has_pilot else 2.3
        return self.horizon or (guided if self.is_guided else 1.5 if has_proxy else 0.9)

    @property
    def grid_steps_per_day(self) -> int:
        return self.steps_per_day if self.built_model().has_grid else 1

    def built_model(self) -> Model:
        return build_model(self.model, self.leverage)

    def updated(self, changes: Mapping[str, Any], origin: str) -> "Settings":
        """These settings under `changes`, which are checked. `origin` names them in an error."""
        if not changes:
            return self
        changes = validated(changes, packaged_yaml(_SCHEMA), origin)
        chosen, offset = changes.pop("priors", {}), changes.pop("offset", None)
        if offset is not None and "offset" in chosen and (offset != "free" or not isinstance(chosen["offset"], dict)):
            raise InputError(f"{origin}: offset and priors.offset both set the offset. Keep one.")
        priors = {**self.priors, **chosen}
        if offset == "free" and not isinstance(priors.get("offset"), dict):
            priors.pop("offset", None)
        elif offset not in (None, "free"):
            priors["offset"] = offset
        if "model" in changes:
            changes["model"] = find_definition(changes["model"], origin)
        settings = Settings(**{**vars(self), **changes, "priors": priors})
        try:
            model = settings.built_model()
            for name, spec in priors.items():
                model.check_prior(name, spec)
            if model.leverage == "none" and priors.get("rho", 0) != 0:
                raise InputError("leverage is none, which fixes rho at 0, but priors.rho is set too. Keep one.")
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        return settings


def _stacked(model: Definition, layers: Sequence[tuple[Mapping[str, Any], str]]) -> Settings:
    settings = Settings(model=model)
    for changes, origin in layers:
        settings = settings.updated(changes, origin)
    return settings


def _of_original(problem: str) -> InputError:
    return InputError(f"{problem} That setting is for the paper's model: give --model {ORIGINAL}, or leave it out.")


def layered(layers: Sequence[tuple[Mapping[str, Any], str]]) -> Settings:
    """Each layer has changes and their origin. The last model named holds for all, as a file's priors may be for it."""
    named = [({"model": changes["model"]}, origin) for changes, origin in layers if "model" in changes][-1:]
    others = [({key: x for key, x in changes.items() if key != "model"}, origin) for changes, origin in layers]
    chosen = _stacked(DEFAULT, named).model
    try:
        settings = _stacked(chosen, others)
    except InputError as error:
        try:
            _stacked(ORIGINAL, others)
        except InputError:
            raise error from None
        raise _of_original(str(error)) from None
    for changes, origin in () if named else others:
        for key in ("steps_per_day", "sampler"):
            if key in changes and (key != "sampler" or not settings.is_guided):
                raise _of_original(f"{origin}: {key} is {changes[key]}, and the default model is {DEFAULT}.")
    return settings


def layered_for_panel(layers: Sequence[tuple[Mapping[str, Any], str]]) -> Settings:
    if not (model := (settings := layered(layers)).built_model()).has_prices:
        raise InputError(f"A panel is of volatility, and the model {model.name} is not. Choose another.")
    return settings
