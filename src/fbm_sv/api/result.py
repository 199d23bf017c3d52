"""A finished fit, and all that can be asked of it."""

import logging
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fbm_sv.answers.bands import fitted_band
from fbm_sv.answers.bridge import bridged_roughness
from fbm_sv.answers.comparison import Comparison
from fbm_sv.answers.defaults import FORECAST_PATHS, HORIZON, MATURITIES, PRICE_PATHS, SEED
from fbm_sv.answers.doubts import causes_to_withhold
from fbm_sv.answers.forecast import forecast
from fbm_sv.answers.jumps import jump_days
from fbm_sv.answers.pricing import price
from fbm_sv.answers.roughness import roughness
from fbm_sv.inference.duration import checked_cores
from fbm_sv.inference.record import Record
from fbm_sv.inference.storage import load_record, save_record
from fbm_sv.reports.arviz_export import to_arviz
from fbm_sv.reports.fit_charts import fit_chart
from fbm_sv.reports.fit_page import render_page, render_table
from fbm_sv.support.errors import InputError
from fbm_sv.support.folders import write_page

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(Record):
    """Draws from the posterior, with the data and settings behind them."""

    def volatility(self) -> pd.DataFrame:
        """The annualised volatility of daily returns at each observation: quantiles over the draws."""
        if not self.model.has_prices:
            raise InputError(f"The model {self.model.name} has no prices, and so no volatility. Use signal().")
        return fitted_band(self)

    def signal(self) -> pd.DataFrame:
        """For a model without prices, the measurement without its error: quantiles over the draws."""
        if self.model.has_prices:
            raise InputError(f"The model {self.model.name} is of volatility. Use volatility().")
        return fitted_band(self)

    def jumps(self) -> pd.DataFrame:
        """The days that were more likely than not a jump, with their log return and that probability."""
        return jump_days(self)

    def roughness(self, *, refit: bool = True, cores: int | None = None) -> dict[str, Any]:
        """P(H < ½) and the log10 Bayes factor against H = ½, with their Monte Carlo errors.

        With few draws near ½ this runs about ten more fits, or without `refit` gives a lower bound.
        """
        return (bridged_roughness(self, checked_cores(cores)) if refit else roughness(self))._asdict()

    def compare(self, *, cores: int | None = None, progress: bool = True) -> pd.DataFrame:
        """The log marginal likelihoods of `markov` and `two-scale` against `rough`, by model. It fits the other two.

        `attrs` has the `verdict`, the scores under other `priors`, and `warnings`. `report` and `save` then include it.
        """
        from fbm_sv.answers.rivals import compare  # it loads the compiler, which a saved fit does not need

        table = (found := compare(self, checked_cores(cores), progress)).table()
        verdict = found.verdict(is_withheld=bool(causes_to_withhold(self, is_comparison=True)))
        table.attrs |= {"verdict": verdict, "warnings": [*self.warnings, *found.warnings()]}
        table.attrs["priors"] = found.under_other_priors().reset_index().to_dict("records")
        for warning in found.warnings():
            warnings.warn(warning, stacklevel=2)
        return table

    def forecast(
        self, horizon: int = HORIZON, *, paths: int = FORECAST_PATHS, seed: int = SEED, force: bool = False
    ) -> pd.DataFrame:
        """Volatility, return quantiles, value at risk and expected shortfall for each day up to `horizon`.

        A fit that gave up far from convergence raises `InputError`, unless `force` is given.
        """
        return forecast(self, horizon, paths, seed, force)

    def price(
        self,
        maturities: Sequence[int] = MATURITIES,
        strikes: Sequence[float] | None = None,
        *,
        rate: float | None = None,
        dividend: float = 0.0,
        paths: int = PRICE_PATHS,
        seed: int = SEED,
        premium: bool = True,
        quotes: Any = None,
        spot: float | None = None,
        symbol: str | None = None,
        encoding: str | None = None,
        force: bool = False,
    ) -> pd.DataFrame:
        """European options and their implied volatilities.

        Maturities are in trading days. The leverage must be `innovation` or `none`. A fit of the rough model or a
        rival with implied volatility has its risk premium, unless `premium` is off. Other fits have none.
        `quotes` is a file or a frame of the market's implied volatilities, to set beside the model's; `symbol` and
        `encoding` are for it. `rate` is needed unless the quotes imply one. `spot` is the last close as it traded.
        """
        return price(
            self, maturities, strikes, rate, dividend, paths, seed, premium, quotes, spot, symbol, encoding, force
        )

    def update(
        self,
        prices: Any = None,
        *,
        accept_changes: bool = False,
        refit: bool = False,
        cores: int | None = None,
        progress: bool = True,
        **options: Any,
    ) -> "Fit":
        """A fit that also has the new days of these series, which may hold the old days too. This one stays as it is.

        Options: vix, implied, realized, intraday, ticker, vix_ticker, end, as_given, and those of `fbm_sv.fit` that
        say where a file has its series. It samples again only when the posterior has moved, or with `refit`.
        A revised past or a gap raises `InputError`, unless `accept_changes` is given.
        """
        from fbm_sv.api.updating import Update  # it loads the compiler, which a saved fit does not need

        update = Update(self, {"prices": prices, **options}, accept_changes, refit)
        for line in update.screening:
            logging.getLogger("fbm_sv").warning(line)
        result = update.run(checked_cores(cores), progress)
        for warning in result.warnings:
            warnings.warn(warning, stacklevel=2)
        return result if isinstance(result, Fit) else as_fit(result)

    def plot(self, kind: str = "volatility", **options: Any) -> "Figure":
        """One of volatility, traces, priors, residuals, predictive, smile and, for the rough model, series and kernels.

        The smile takes the options of `price`.
        """
        # Matplotlib is slow to import.
        from fbm_sv.reports.answer_plots import kernel_figure, smile_figure
        from fbm_sv.reports.chart_figure import to_figure

        if kind == "smile":
            return smile_figure(self.price(**options))
        if options:
            raise InputError(f"Only the plot of the smile takes options. Leave out {min(options)}.")
        if kind == "kernels":
            if not (found := Comparison.of(self)):
                raise InputError("This plot needs a comparison. Call compare() first.")
            return kernel_figure(found)
        return to_figure(fit_chart(self, kind))

    def report(self, path: str | Path, title: str | None = None) -> None:
        """Write a self-contained HTML page. It replaces only one of ours."""
        write_page(Path(path), render_page(self, title), self.identity)

    def to_arviz(self, *, predictive: bool = True, log_likelihood: bool = True) -> Any:
        """`InferenceData` for ArviZ 0.23 and a `DataTree` for 1.x.

        `predictive` adds simulated series. `log_likelihood` adds each day's density given the days before, for `loo`.
        """
        return to_arviz(self, predictive, log_likelihood)

    def save(self, folder: str | Path) -> None:
        """Write summary.csv, run.json and posterior.nc, and any comparison: all, or none."""
        save_record(self, folder)

    def _repr_html_(self) -> str:
        return render_table(self)


def as_fit(record: Record) -> Fit:
    return Fit(**{name: getattr(record, name) for name in Record.__match_args__})


def load(path: str | Path) -> Fit:
    """Open a saved fit, from its folder or its posterior.nc."""
    return as_fit(load_record(path))
