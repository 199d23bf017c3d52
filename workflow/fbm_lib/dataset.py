"""A dataset, and the JSON file that holds it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.inference.settings import Settings
from fbm_sv.models.common.priors import PriorSpec
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support import files


def _with_gaps(series: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in series.tolist()]


@dataclass(frozen=True)
class Dataset:
    observations: Observations
    recipe: Mapping[str, Any]
    priors: Mapping[str, PriorSpec]  # defaults that come with the data
    truth: Mapping[str, Any] | None = None

    def completing(self, settings: Settings) -> Settings:
        return replace(settings, priors={**self.priors, **settings.priors})

    def save(self, path: str | Path) -> None:
        files.write(path, self.to_json())

    def to_json(self) -> str:
        columns = dict(vars(self.observations))
        columns |= {name: _with_gaps(columns[name]) for name in ("log_price", "proxy")}
        if others := columns.pop("others"):
            columns["others"] = {name: _with_gaps(series) for name, series in others.items()}
        columns["unscreened"] = {
            name: {key: np.datetime_as_string(x, "D") if key == "date" else _with_gaps(x) for key, x in series.items()}
            for name, series in self.observations.unscreened.items()
        }
        if self.observations.dates is not None:
            columns["dates"] = np.datetime_as_string(self.observations.dates, "auto")
        return files.to_json(vars(self) | {"observations": columns})

    @classmethod
    def load(cls, path: str | Path) -> "Dataset":
        content = json.loads(Path(path).read_bytes())
        columns = content.pop("observations")
        for name, kind in (("ticks", "int64"), ("log_price", "float"), ("proxy", "float"), ("dates", "datetime64")):
            columns[name] = None if columns[name] is None else np.array(columns[name], kind)
        columns["others"] = {name: np.array(series, float) for name, series in columns.get("others", {}).items()}
        columns["unscreened"] = {
            name: {key: np.array(x, "datetime64[ns]" if key == "date" else float) for key, x in series.items()}
            for name, series in columns["unscreened"].items()
        }
        return cls(Observations(**columns | {name: tuple(columns[name]) for name in ("notes", "screening")}), **content)


def load_problem(dataset: str, settings: Mapping[str, Any]) -> tuple[Observations, Settings]:
    """A dataset's observations, and the settings with any default priors that come with it."""
    found = Dataset.load(dataset)
    return found.observations, found.completing(Settings(**settings))
