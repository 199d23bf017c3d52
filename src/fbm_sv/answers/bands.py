"""The fitted path at each observation, as quantiles over the draws."""

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.inference.record import Record


def row_index(observations: Observations) -> pd.Index:
    """In nanoseconds, as in a stored fit: pandas 2 will not compare series whose dates differ in resolution."""
    if observations.dates is None:
        return pd.Index(observations.days, name="day")
    return pd.Index(observations.dates.astype("datetime64[ns]"), name="date")


def fitted_band(fit: Record) -> pd.DataFrame:
    """Of the annualised volatility of daily returns, or of a measured series less its error."""
    kept = fit.kept_paths()
    paths = fit.model.volatility(kept) if fit.model.has_prices else kept.paths["signal"]
    quantiles = np.quantile(paths, [0.025, 0.5, 0.975], axis=0)
    return pd.DataFrame(quantiles.T, row_index(fit.observations), ["q2.5", "median", "q97.5"])
