"""The parameters: their names, their order in every vector, and the values they may take."""

import math

from fbm_sv.models.common.interface import SHARED_DOMAINS

NAMES = ("mu", "rho", "kappa", "mu_x", "hurst", "sigma_x", "x0", "offset", "tau")
MU, RHO, KAPPA, MU_X, HURST, SIGMA_X, X0, OFFSET, TAU = range(len(NAMES))

DOMAINS = dict.fromkeys(NAMES, (-math.inf, math.inf)) | SHARED_DOMAINS
DOMAINS |= {"kappa": (0.0, math.inf), "hurst": (0.0, 1.0), "sigma_x": (0.0, math.inf)}

MEANINGS = {
    "mu": "drift of the price, a year",
    "rho": "leverage",
    "kappa": "mean reversion, a year",
    "mu_x": "long-run level of X",
    "hurst": "Hurst index",
    "sigma_x": "volatility of X",
    "x0": "first value of X",
    "offset": "proxy minus X",
    "tau": "error of the proxy",
}

# The true values of the paper's Table 1.
PAPER_TRUTH = {
    "mu": 0.25,
    "rho": -0.75,
    "kappa": 4.0,
    "mu_x": -5.0,
    "hurst": 0.3,
    "sigma_x": 2.0,
    "x0": -5.0,
    "offset": 0.0,
    "tau": 0.05,
}
