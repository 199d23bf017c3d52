"""A finished fit."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fbm_sv import files
from fbm_sv.fitting import storage
from fbm_sv.fitting.summary import sampling_warnings, summarise, unconverged
from fbm_sv.model.observations import Observations
from fbm_sv.model.parameters import NAMES
from fbm_sv.numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ONLY_IF_FREE = ("offset", "tau")


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """Draws from the posterior, with the data and settings behind them. Arrays start (chain, draw)."""

    observations: Observations
    posterior: dict[str, Floats]  # the free parameters
    sample_stats: dict[str, Any]
    paths: dict[str, Floats]  # at the draws `path_draws`
    path_draws: list[int]
    run: dict[str, Any]

    def draws(self, name: str) -> Floats:
        """One parameter, free or fixed."""
        if name not in NAMES:
            raise KeyError(f"no parameter {name!r}; choose from {', '.join(NAMES)}")
        if name in self.posterior:
            return self.posterior[name]
        return np.full((self.run["settings"]["chains"], self.run["draws"]), float(self.run["priors"][name]))

    @functools.cached_property
    def _free_summary(self) -> pd.DataFrame:
        return summarise(self.posterior)

    def summary(self) -> pd.DataFrame:
        """A row for each parameter. A fixed one has no diagnostics."""
        table = self._free_summary.reindex([n for n in NAMES if n in self.posterior or n not in _ONLY_IF_FREE])
        for name in table.index.difference(list(self.posterior)):
            table.loc[name, ["mean", "q2.5", "median", "q97.5"]] = self.run["priors"][name]
            table.loc[name, "sd"] = 0.0
        return table

    @property
    def converged(self) -> bool:
        return not unconverged(self._free_summary)

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the sampling or suspicious in the data."""
        about_data = [note for note in self.observations.notes if note.startswith("Warning: ")]
        return [*sampling_warnings(self._free_summary, self.run), *about_data]

    def volatility(self) -> pd.DataFrame:
        """The annualised volatility of daily returns at each observation: quantiles over the draws."""
        rho, hurst = (self.draws(name)[:, self.path_draws, None] for name in ("rho", "hurst"))
        inflation = 1 - rho**2 + rho**2 * self.observations.days_per_year ** (1 - 2 * hurst)
        paths = np.sqrt(np.exp(self.paths["log_variance"]) * inflation)
        dates = self.observations.dates
        index = pd.Index(self.observations.days, name="day") if dates is None else pd.Index(dates, name="date")
        return pd.DataFrame(np.quantile(paths, [0.025, 0.5, 0.975], axis=(0, 1)).T, index, ["q2.5", "median", "q97.5"])

    def plot(self, kind: str = "volatility") -> "Figure":
        """One of volatility, traces, priors, residuals and predictive."""
        from fbm_sv.analysis.fit_plots import plot_fit

        return plot_fit(self, kind)

    def report(self, path: str | Path, title: str | None = None) -> None:
        """Write a self-contained HTML page."""
        from fbm_sv.analysis.fit_page import render_page

        files.write(path, render_page(self, title))

    def to_arviz(self) -> Any:
        import arviz

        groups: dict[str, Any] = storage.to_datasets(self)
        return arviz.InferenceData(**groups)

    def contents(self) -> dict[str, bytes | str]:
        """The files of a saved fit, by name."""
        return {
            "summary.csv": self.summary().to_csv(lineterminator="\n"),
            "run.json": files.to_json(self.run | {"converged": self.converged, "warnings": self.warnings}),
            "posterior.nc": storage.to_netcdf(self),
        }

    def save(self, folder: str | Path) -> None:
        """Write summary.csv, run.json and posterior.nc: all three, or none."""
        files.check_output_folder(Path(folder))
        files.write_all({Path(folder, name): content for name, content in self.contents().items()})

    def table(self) -> str:
        formats = dict.fromkeys(["ess_bulk", "ess_tail"], "{:.0f}".format)
        return self.summary().to_string(
            float_format="{:.3f}".format, formatters=formats, na_rep="fixed", index_names=False
        )

    def __repr__(self) -> str:
        return "\n".join([self.table(), *self.warnings])


def load(path: str | Path) -> Fit:
    """Open a saved fit, from its folder or its posterior.nc."""
    return Fit(**storage.from_netcdf(Path(path) / "posterior.nc" if Path(path).is_dir() else Path(path)))
