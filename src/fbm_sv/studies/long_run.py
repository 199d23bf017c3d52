"""The standard error of a mean over days that are not independent."""

import math

import numpy as np
import pandas as pd
from arch.covariance.kernel import Bartlett


def standard_error(values: pd.Series, lags: int) -> float:
    """By Newey and West's method."""
    if len(values) <= 2 * lags:
        return math.nan
    return math.sqrt(np.asarray(Bartlett(values.to_numpy(float), bandwidth=lags).cov.long_run).item() / len(values))
