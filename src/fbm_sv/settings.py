"""The settings of one fit. `settings.schema.yaml` describes each."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fbm_sv.configuration import read_yaml, validated
from fbm_sv.errors import InputError
from fbm_sv.model.priors import PriorSpec, parse_prior


@functools.cache
def _schema() -> dict[str, Any]:
    return read_yaml(Path(__file__).with_name("settings.schema.yaml"))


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
    latent_ess: bool = False
    priors: Mapping[str, PriorSpec] = field(default_factory=dict)

    def updated(self, changes: Mapping[str, Any], origin: str) -> "Settings":
        """These settings under `changes`, which are checked. `origin` names them in an error."""
        changes = validated(changes, _schema(), origin)
        chosen, offset = changes.pop("priors", {}), changes.pop("offset", None)
        if offset is not None and "offset" in chosen and (offset != "free" or not isinstance(chosen["offset"], dict)):
            raise InputError(f"{origin}: offset and priors.offset both set the offset. Keep one.")
        priors = {**self.priors, **chosen}
        if offset == "free" and not isinstance(priors.get("offset"), dict):
            priors.pop("offset", None)
        elif offset not in (None, "free"):
            priors["offset"] = offset
        try:
            for name, spec in priors.items():
                parse_prior(name, spec)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        return Settings(**{**vars(self), **changes, "priors": priors})
