"""A market whose H is known. It shares no code or approximation with any fitted model.

Log variance is a moving average of Brownian increments, every five minutes, under the exact kernel of the
fractional Ornstein–Uhlenbeck process. Every series is then measured as a vendor would. Time is in days.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal, special

STEPS, HISTORY, YEAR = 78, 1500, 252
_VIX_STEPS = round(30 * YEAR / 365 * STEPS)
_CURVE_NODES = 32


class Truth(NamedTuple):
    hurst: float
    move: float  # the sd of a day's increment of the fractional noise
    reversion: float
    rho: float = -0.7
    level: float = math.log(0.025)  # the mean of log annual variance
    premium: float = 1.3  # implied variance over expected variance
    jumps_a_year: float = 0.0  # overnight
    jump_sd: float = 0.07


def usual_truth(hurst: float, has_jumps: bool) -> Truth:
    """At H = 0.1 it resembles the S&P 500."""
    hursts = [0.1, 0.3, 0.5]
    move, reversion = (float(np.interp(hurst, hursts, x)) for x in ([0.75, 0.38, 0.22], [0.005, 0.015, 0.03]))
    return Truth(hurst, move, reversion, jumps_a_year=4.0 * has_jumps)


def step_weights(truth: Truth, count: int) -> tuple[NDArray[np.float64], float]:
    """The weights of past standard normals, latest first, and the variance that they miss inside the latest step."""
    hurst, power, ends = truth.hurst, truth.hurst + 0.5, np.arange(count + 1) / STEPS
    scale = truth.move * math.sqrt(math.gamma(2 * hurst + 1) * math.sin(math.pi * hurst)) / math.gamma(power)
    integral = scale * ends**power / power * special.hyp1f1(1, power + 1, -truth.reversion * ends)
    return np.diff(integral) * math.sqrt(STEPS), scale**2 * STEPS ** (-2 * hurst) * (0.5 / hurst - power**-2)


def _expected_variance(weights: NDArray[np.float64], unseen: float, noise: NDArray[np.float64]) -> NDArray[np.float64]:
    """At each close, of exp(X − its mean) over the next 30 calendar days."""
    memory = HISTORY * STEPS
    nodes = np.unique(np.geomspace(1, _VIX_STEPS, _CURVE_NODES).round().astype(int)) - 1
    means = [signal.fftconvolve(noise, np.pad(weights[at:], (0, at)), "valid")[STEPS::STEPS] for at in nodes]
    ahead = np.arange(_VIX_STEPS)
    between = np.array([np.interp(ahead, nodes, row) for row in np.eye(nodes.size)])
    variances = unseen + np.append(0, np.cumsum(weights[:memory] ** 2))[ahead]
    return np.exp(np.transpose(means) @ between + variances / 2).mean(axis=1)


def simulate_market(truth: Truth, days: int, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each of `days` + 1 closes, so that there are `days` returns."""
    rows = days + 1
    weights, unseen = step_weights(truth, HISTORY * STEPS)
    noise = rng.standard_normal((HISTORY + rows) * STEPS)
    path = signal.fftconvolve(noise[:-1], weights, "valid").reshape(rows, STEPS)
    path += math.sqrt(max(unseen, 0)) * rng.standard_normal(path.shape)
    variances = np.exp(truth.level + path) / (YEAR * STEPS)
    shared = noise[HISTORY * STEPS :].reshape(path.shape)
    moves = np.sqrt(variances) * (truth.rho * shared + math.sqrt(1 - truth.rho**2) * rng.standard_normal(path.shape))
    moves -= variances / 2
    jumps = truth.jump_sd * rng.standard_normal(rows) * (rng.random(rows) < truth.jumps_a_year / YEAR)

    ends = math.log(100) + moves.cumsum().reshape(path.shape) + jumps.cumsum()[:, None]
    middles = ends - moves / 2
    up, down = (np.sqrt(moves**2 + 2 * variances * rng.standard_exponential(path.shape)) / 2 for _ in range(2))
    implied = truth.premium * math.exp(truth.level) * _expected_variance(weights, unseen, noise)
    columns = {
        "open": np.exp(ends[:, 0] - moves[:, 0]),
        "high": np.exp((middles + up).max(axis=1)),  # of each step's Brownian bridge
        "low": np.exp((middles - down).min(axis=1)),
        "close": np.exp(ends[:, -1]),
        "realized_variance": (moves**2).sum(axis=1),
        "vix": 100 * np.sqrt(implied),
        "true_variance": variances.sum(axis=1),
        "jump": jumps,
    }
    return pd.DataFrame(columns, pd.bdate_range("2001-01-01", periods=rows, name="date"))
