"""What sampling leaves: the draws, with the data and settings behind them."""

import functools
import hashlib
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations, finding_text
from fbm_sv.inference.settings import Settings
from fbm_sv.inference.summary import as_text, is_far_from_converged, sampling_warnings, summarise, unconverged
from fbm_sv.models.common.interface import Model
from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.registry import ORIGINAL
from fbm_sv.numerics.arrays import Floats, Integers


def data_record(observations: Observations) -> dict[str, Any]:
    """What `run.json` says of the data."""
    files, screening = observations.reading.get("files", []), list(observations.screening)
    return {"data": list(observations.notes), "files": files, "screening": screening}


@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """Arrays start (chain, draw)."""

    observations: Observations
    posterior: dict[str, Floats]  # the free parameters
    sample_stats: dict[str, Any]
    paths: dict[str, Floats]  # at the draws `path_draws`
    path_draws: list[int]
    run: dict[str, Any]
    comparison: dict[str, Any] = field(default_factory=dict)  # by model, once `answers.rivals` has made it

    @property
    def settings(self) -> Settings:
        """A stored fit that names no model is of the paper's."""
        return Settings(**{"model": ORIGINAL, **self.run["settings"]})

    @functools.cached_property
    def model(self) -> Model:
        return self.settings.built_model().for_data(self.observations)

    @functools.cached_property
    def identity(self) -> str:
        """Of its draws and its data, on which every answer depends."""
        return self.digest(self.observations.log_price, *self.observations.measures.values())[:32]

    def digest(self, *series: Floats) -> str:
        """The SHA-256 of its times, those series, and its draws."""
        arrays = self.observations.ticks, *series, *(self.posterior[name] for name in sorted(self.posterior))
        return hashlib.sha256(b"".join(x.astype("<f8").tobytes() for x in arrays)).hexdigest()

    def draws(self, name: str) -> Floats:
        """One parameter, free or fixed."""
        if name not in self.model.domains:
            raise KeyError(f"no parameter {name!r}; choose from {', '.join(self.model.domains)}")
        if name in self.posterior:
            return self.posterior[name]
        return np.full((self.run["settings"]["chains"], self.run["draws"]), float(self.run["priors"][name]))

    def prior(self, name: str) -> Prior:
        return self.model.check_prior(name, self.run["priors"][name])

    @functools.cached_property
    def _free_summary(self) -> pd.DataFrame:
        return summarise(self.posterior)

    def summary(self) -> pd.DataFrame:
        """A row for each parameter. A fixed one has no diagnostics."""
        shown = [name for name in self.model.domains if name in self.posterior or name not in self.model.shown_if_free]
        table = self._free_summary.reindex(shown)
        for name in table.index.difference(list(self.posterior)):
            table.loc[name, ["mean", "q2.5", "median", "q97.5"]] = self.run["priors"][name]
            table.loc[name, "sd"] = 0.0
        return table

    @property
    def converged(self) -> bool:
        return not unconverged(self._free_summary)

    @property
    def gave_up(self) -> bool:
        """Whether it was to run until it converged, and stopped far from that."""
        return not self.settings.draws and is_far_from_converged(self._free_summary)

    @property
    def screening(self) -> list[str]:
        """What was mended in the data or left out of them, in words."""
        return list(map(finding_text, self.observations.screening))

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the sampling, lacking in the data, or a reason to doubt the answer."""
        about_data = [note for note in self.observations.notes if note.startswith("Warning: ")]
        return [*sampling_warnings(self._free_summary, self.run), *about_data, *self.run.get("doubts", {}).values()]

    def values_at(self, draws: list[int] | Integers) -> dict[str, Floats]:
        """Each parameter as a column, with a row for each of these draws of each chain."""
        return {name: self.draws(name)[:, draws].reshape(-1, 1) for name in self.model.domains}

    def stored_paths(self) -> KeptPaths:
        """As they are kept, with any weights."""
        count = self.run["settings"]["chains"] * len(self.path_draws)
        paths = {name: x.reshape(count, *x.shape[2:]) for name, x in self.paths.items()}
        return KeptPaths(self.observations, self.run["steps_per_day"], self.values_at(self.path_draws), paths)

    def kept_paths(self, most: int | None = None) -> KeptPaths:
        return self.stored_paths().equally_likely(most)

    def with_changes(self, **fields: Any) -> Self:
        """To anything but the posterior, whose diagnostics are not computed again."""
        changed = replace(self, **fields, comparison={})
        vars(changed)["_free_summary"] = self._free_summary
        return changed

    def summary_text(self) -> pd.DataFrame:
        return as_text(self.summary(), self.posterior)

    def table(self) -> str:
        return self.summary_text().to_string()

    def __repr__(self) -> str:
        return "\n".join([self.table(), *self.screening, *self.warnings])
