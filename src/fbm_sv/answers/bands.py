"""The fitted path at each observation, as quantiles over the draws."""

import numpy as np
import pandas as pd

from fbm_sv.inference.record import Record


def fitted_band(fit: Record) -> pd.DataFrame:
    """Of the annualised volatility of daily returns, or of a measured series less its error."""
    kept, observations = fit.kept_paths(), fit.observations
    paths = fit.model.volatility(kept) if fit.model.has_prices else kept.paths["signal"]
    dates = observations.dates
    index = pd.Index(observations.days, name="day") if dates is None else pd.Index(dates, name="date")
    return pd.DataFrame(np.quantile(paths, [0.025, 0.5, 0.975], axis=0).T, index, ["q2.5", "median", "q97.5"])
