"""Black's formula and its inverse, undiscounted and with the forward as the unit of money."""

import numpy as np
from scipy.special import ndtr

from fbm_sv.numerics.arrays import Floats

_BISECTIONS = 60
_SMALLEST_SD, _LARGEST_SD = 1e-7, 20.0


def black(forward: Floats | float, strike: Floats, sd: Floats, sign: Floats | float) -> Floats:
    """A call for the sign 1, a put for −1. `sd` is that of the log price at expiry."""
    upper = np.log(forward / strike) / sd + sd / 2
    return sign * (forward * ndtr(sign * upper) - strike * ndtr(sign * (upper - sd)))


def vega(strike: Floats, sd: Floats) -> Floats:
    """The slope of the price in `sd`."""
    return np.exp(-((sd / 2 - np.log(strike) / sd) ** 2) / 2) / np.sqrt(2 * np.pi)


def implied_sd(price: Floats, strike: Floats, sign: Floats) -> Floats:
    """NaN where no volatility gives the price."""
    low, high = np.full(price.shape, _SMALLEST_SD), np.full(price.shape, _LARGEST_SD)
    possible = (black(1.0, strike, low, sign) < price) & (price < black(1.0, strike, high, sign))
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        is_low = black(1.0, strike, middle, sign) < price
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.where(possible, low, np.nan)
