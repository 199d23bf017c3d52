"""The parameters: their names, their order in every vector, and the values they may take."""

import math

DAYS_PER_YEAR = 252

NAMES = ("mu", "rho", "kappa", "mu_x", "hurst", "sigma_x", "x0", "offset", "tau")
MU, RHO, KAPPA, MU_X, HURST, SIGMA_X, X0, OFFSET, TAU = range(len(NAMES))

DOMAINS = dict.fromkeys(NAMES, (-math.inf, math.inf)) | {
    "rho": (-1.0, 1.0),
    "kappa": (0.0, math.inf),
    "hurst": (0.0, 1.0),
    "sigma_x": (0.0, math.inf),
    "tau": (0.0, math.inf),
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
