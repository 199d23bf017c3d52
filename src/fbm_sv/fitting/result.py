"""A finished fit."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fbm_sv import files
from fbm_sv.errors import InputError, whole_number
from fbm_sv.fitting import storage
from fbm_sv.fitting.summary import sampling_warnings, summarise, unconverged
from fbm_sv.general.definition import PAPER, Model, build_model
from fbm_sv.general.dynamics import Dynamics
from fbm_sv.model.observations import Observations
from fbm_sv.model.priors import Prior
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

    @functools.cached_property
    def model(self) -> Model:
        return build_model(self.run["settings"].get("model", PAPER), self.run["settings"].get("leverage"))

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
        shown = [name for name in self.model.domains if name in self.posterior or name not in _ONLY_IF_FREE]
        table = self._free_summary.reindex(shown)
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

    def path_values(self) -> dict[str, Floats]:
        """Each parameter as a column, with a row for each kept path."""
        return {name: self.draws(name)[:, self.path_draws].reshape(-1, 1) for name in self.model.domains}

    def path_rows(self, name: str) -> Floats:
        """One of `paths`, with its chains joined."""
        return self.paths[name].reshape(-1, *self.paths[name].shape[2:]).astype(float)

    def volatility(self) -> pd.DataFrame:
        """The annualised volatility of daily returns at each observation: quantiles over the draws."""
        if not self.observations.has_prices:
            raise InputError(f"The model {self.model.name} has no prices, and so no volatility. Use signal().")
        dynamics, day = Dynamics(self.model, self.path_values()), 1 / self.observations.days_per_year
        inflation = dynamics.variance_inflation(day, self.run["steps_per_day"])
        return self._band(np.sqrt(np.exp(self.path_rows("log_variance")) * inflation))

    def signal(self) -> pd.DataFrame:
        """For a model without prices, the measurement without its error: quantiles over the draws."""
        if self.observations.has_prices:
            raise InputError(f"The model {self.model.name} is of prices. Use volatility().")
        return self._band(self.path_rows("signal"))

    def _band(self, paths: Floats) -> pd.DataFrame:
        dates = self.observations.dates
        index = pd.Index(self.observations.days, name="day") if dates is None else pd.Index(dates, name="date")
        return pd.DataFrame(np.quantile(paths, [0.025, 0.5, 0.975], axis=0).T, index, ["q2.5", "median", "q97.5"])

    def roughness(self, *, refit: bool = True, cores: int | None = None) -> dict[str, Any]:
        """P(H < ½) and the log10 Bayes factor against H = ½, with their Monte Carlo errors.

        With few draws near ½ this runs about ten more fits, or without `refit` gives a lower bound.
        """
        from fbm_sv.answers.roughness import roughness

        if not refit:
            return roughness(self)._asdict()
        from fbm_sv.answers.bridge import bridged_roughness
        from fbm_sv.fitting.duration import available_cores

        return bridged_roughness(
            self, available_cores() if cores is None else whole_number("cores", cores, 1)
        )._asdict()

    def forecast(self, horizon: int = 21, *, paths: int = 20_000, seed: int = 1) -> pd.DataFrame:
        """Volatility, return quantiles, value at risk and expected shortfall for each day up to `horizon`."""
        from fbm_sv.answers.forecast import forecast

        return forecast(self, horizon, paths, seed)

    def price(
        self,
        maturities: Sequence[int] = (5, 21, 63),
        strikes: Sequence[float] | None = None,
        *,
        rate: float = 0.0,
        dividend: float = 0.0,
        paths: int = 200_000,
        seed: int = 1,
    ) -> pd.DataFrame:
        """European options and their implied volatilities, with no volatility risk premium.

        Maturities are in trading days. The leverage must be `innovation` or `none`.
        """
        from fbm_sv.answers.pricing import price

        return price(self, maturities, strikes, rate, dividend, paths, seed)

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
