"""The parameters, in the order in which compiled code finds them."""

import math

import numpy as np
from scipy import special

from fbm_sv.models.common.interface import SHARED_DOMAINS

_REAL, _POSITIVE, _SHARE = (-math.inf, math.inf), (0.0, math.inf), (0.0, 1.0)
_TABLE = {
    "mu": (_REAL, 0.05, "the drift, a year"),
    "rho": (SHARED_DOMAINS["rho"], -0.7, "leverage: the correlation of returns with the noise of volatility"),
    "kappa": (_POSITIVE, 1.5, "mean reversion, a year"),
    "mu_x": (_REAL, -3.7, "the mean of log annual variance"),
    "hurst": (_SHARE, 0.15, "the Hurst index"),
    "sigma_x": (_POSITIVE, 0.3, "the sd of the change in log variance from one day to the next"),
    "jump_rate": (_POSITIVE, 2.0, "jumps a year"),
    "jump_size": (_POSITIVE, 0.04, "the sd of an ordinary jump in log price"),
    "offset": (_REAL, -0.3, "the realized measure or the range, less log variance"),
    "tau": (SHARED_DOMAINS["tau"], 0.4, "the sd of its error"),
    "overlap": (_REAL, 0.7, "how far the variance of the day's return follows that error"),
    "premium": (_REAL, 0.5, "the mean of log implied variance, less that of log variance"),
    "loading": (_POSITIVE, 1.0, "of implied variance on expected variance"),
    "premium_move": (_POSITIVE, 0.03, "the sd of the premium's daily shock"),
    "premium_memory": ((-1.0, 1.0), 0.8, "the premium's autocorrelation from day to day"),
    "feedback": (_REAL, 0.0, "how far a large return raises the next day's volatility"),
    "trend_feedback": (_REAL, 0.0, "how far a run of returns in one direction does"),
}
DOMAINS = {name: row[0] for name, row in _TABLE.items()}
EXAMPLE = {name: row[1] for name, row in _TABLE.items()}
MEANINGS = {name: row[2] for name, row in _TABLE.items()}
_place = list(_TABLE).index
MU, RHO, MU_X, JUMP_RATE, JUMP_SIZE = map(_place, ("mu", "rho", "mu_x", "jump_rate", "jump_size"))
OFFSET, TAU, OVERLAP = map(_place, ("offset", "tau", "overlap"))
FEEDBACK, TREND_FEEDBACK = map(_place, ("feedback", "trend_feedback"))
FEEDBACKS = ("feedback", "trend_feedback")

_TWO_SCALE = dict(
    ("fast_share", (_SHARE, 0.75, "the fast factor's share of a shock's first effect"))
    if name == "hurst"
    else (name, row)
    for name, row in _TABLE.items()
)
_TWO_SCALE["kappa_gap"] = (_POSITIVE, 60.0, "how much faster than κ the fast factor reverts, a year")
TWO_SCALE_DOMAINS = {name: row[0] for name, row in _TWO_SCALE.items()}
TWO_SCALE_EXAMPLE = {name: row[1] for name, row in _TWO_SCALE.items()}
TWO_SCALE_MEANINGS = {name: row[2] for name, row in _TWO_SCALE.items()}

# Each further maturity of implied volatility has these, with its days after their names.
OF_A_MATURITY = {name: _TABLE[name] for name in ("premium", "loading", "premium_move", "premium_memory")}
# Pairs of maturities have these, with the days of the one that is moved and then of the one that moves it.
OF_A_PAIR = {
    "premium_link": (_REAL, 0.3, "the premium's slope on that day's premium"),
    "premium_lag": (_REAL, 0.0, "the own premium's slope on yesterday's"),
}

# One jump in twenty is four times as large, so that a single huge one does not set the size of all.
LARGE_JUMP_SHARE, LARGE_JUMP_FACTOR = 0.05, 4.0
# Where no measure shows how wild a day was, what leverage leaves of its return has this chance of a larger variance.
WILD_SHARE, WILD_RATIO = 0.03, 6.0
# Errors are hyperbolic, with the log density −√(SHAPE² + SHAPE·(SD·e)²). That is nearly normal in the middle and
# exponential in the tails, so an outlier's pull is bounded, and yet it makes no second mode.
ERROR_SHAPE = 6.0
ERROR_SD = float(np.sqrt(special.kv(2, ERROR_SHAPE) / special.kv(1, ERROR_SHAPE)))
