"""The GARCH family from `arch`, as forecasters with the interface of `answers.forecast.Outlook`."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from arch.univariate import FIGARCH, GARCH, ConstantMean, StudentsT
from scipy import stats

from fbm_sv.answers.mixture import Mixture
from fbm_sv.data.observations import Observations
from fbm_sv.numerics.arrays import Floats

PROCESSES: dict[str, Any] = {"GARCH": lambda: GARCH(1, 0, 1), "GJR": lambda: GARCH(1, 1, 1), "FIGARCH": FIGARCH}


class GarchOutlook(NamedTuple):
    """Simulated days, with the axes (day, path). A day's return is mean + shock, with a Student t shock."""

    mean: float
    shocks: Floats
    variances: Floats
    freedom: float
    converged: bool

    def total_return(self, days: int) -> Mixture:
        """The last day is integrated exactly."""
        law = stats.t(self.freedom)
        locations = days * self.mean + self.shocks[: days - 1].sum(axis=0)
        return Mixture(locations[:, None], np.sqrt(self.variances[days - 1] / law.var())[:, None], law)

    def expected_squares(self, days: int) -> float:
        return float(days * self.mean**2 + self.variances[:days].sum(axis=0).mean())


def garch_outlook(name: str, past: Observations, horizon: int, paths: int, rng: np.random.Generator) -> GarchOutlook:
    """`arch` takes no regressor in the variance. So with a proxy, each return is divided by the volatility that
    the proxy showed before it, and forecasts are multiplied by its last value.
    """
    scales = np.ones(past.ticks.size)
    if past.has_proxy:
        scales = np.exp(pd.Series(past.proxy).ffill().bfill().to_numpy() / 2)
    scales *= np.std(past.returns / scales[:-1])  # its optimiser expects a variance near 1
    model = ConstantMean(past.returns / scales[:-1], volatility=PROCESSES[name](), distribution=StudentsT(seed=rng))
    with warnings.catch_warnings():  # `arch` changes the filters
        result: Any = model.fit(disp="off", show_warning=False)
    simulated = result.forecast(horizon=horizon, method="simulation", simulations=paths).simulations
    return GarchOutlook(
        scales[-1] * result.params["mu"],
        scales[-1] * simulated.residuals[-1].T,
        scales[-1] ** 2 * simulated.residual_variances[-1].T,
        result.params["nu"],
        result.convergence_flag == 0,
    )
