"""A market whose kernel is known. It shares no code or approximation with any fitted model.

Log variance is a moving average of Brownian increments, every five minutes, under the exact kernel of the
fractional Ornstein–Uhlenbeck process, or two exponentials. Every series is then measured as a vendor would.
Time is in days.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal, special

Floats = NDArray[np.float64]

STEPS, HISTORY, YEAR = 78, 1500, 252
_CURVE_NODES, _CLOSES_AT_ONCE = 32, 256
_PREMIUM_HALF_LIVES, _PREMIUM_REACH, _QUOTE_ERROR = (3, 60), 10, 0.01


class Truth(NamedTuple):
    hurst: float
    move: float  # the sd of a day's increment of the fractional noise
    reversion: float
    rho: float = -0.7
    level: float = math.log(0.025)  # the mean of log annual variance
    premium: float = 1.3  # implied variance over expected variance
    jumps_a_year: float = 0.0  # overnight
    jump_sd: float = 0.07
    fast_share: float = 0.0  # of a second kernel, which reverts faster
    fast_reversion: float = math.log(2) / 4
    premium_sd: float = 0.0  # of each of the two factors in its logarithm
    premium_correlation: float = 0.0  # of their shocks with volatility's own


def usual_truth(hurst: float, has_jumps: bool) -> Truth:
    """At H = 0.1 it resembles the S&P 500."""
    hursts = [0.1, 0.3, 0.5]
    move, reversion = (float(np.interp(hurst, hursts, x)) for x in ([0.75, 0.38, 0.22], [0.005, 0.015, 0.03]))
    return Truth(hurst, move, reversion, jumps_a_year=4.0 * has_jumps)


def truth_of_kind(kind: str, has_jumps: bool) -> Truth:
    """Of the same kernel as the model of that name. The two scales have half-lives of 4 and 90 days."""
    if kind == "two-scale":
        return usual_truth(0.5, has_jumps)._replace(move=0.4, reversion=math.log(2) / 90, fast_share=0.75)
    return usual_truth({"rough": 0.1, "markov": 0.5}[kind], has_jumps)


def step_weights(truth: Truth, count: int) -> tuple[Floats, float]:
    """The weights of past standard normals, latest first, and the variance that they miss inside the latest step."""
    hurst, power, ends = truth.hurst, truth.hurst + 0.5, np.arange(count + 1) / STEPS
    scale = truth.move * math.sqrt(math.gamma(2 * hurst + 1) * math.sin(math.pi * hurst)) / math.gamma(power)
    slow, fast = (special.hyp1f1(1, power + 1, -rate * ends) for rate in (truth.reversion, truth.fast_reversion))
    integral = scale * ends**power / power * (slow + truth.fast_share * (fast - slow))
    return np.diff(integral) * math.sqrt(STEPS), scale**2 * STEPS ** (-2 * hurst) * (0.5 / hurst - power**-2)


def _expected_variance(weights: Floats, unseen: float, noise: Floats, calendar_days: int) -> Floats:
    """At each close, of exp(X − its mean) over the coming days."""
    ahead = np.arange(round(calendar_days * YEAR / 365 * STEPS))
    nodes = np.unique(np.geomspace(1, ahead.size, _CURVE_NODES).round().astype(int)) - 1
    means = [signal.fftconvolve(noise, np.pad(weights[at:], (0, at)), "valid")[STEPS::STEPS] for at in nodes]
    between = np.array([np.interp(ahead, nodes, row) for row in np.eye(nodes.size)])
    variances = unseen + np.append(0, np.cumsum(weights**2))[ahead]
    parts = np.array_split(np.transpose(means), math.ceil(means[0].size / _CLOSES_AT_ONCE))
    return np.concatenate([np.exp(part @ between + variances / 2).mean(axis=1) for part in parts])


def _premia(truth: Truth, noise: Floats, maturities: Sequence[int], rng: np.random.Generator) -> Floats:
    """By maturity and close, after the history. A slow factor moves the whole curve, and a fast one its short end."""
    shocks, factors = noise.reshape(-1, STEPS).sum(axis=1) / math.sqrt(STEPS), []
    for memory in 0.5 ** (1 / np.array(_PREMIUM_HALF_LIVES)):
        own = math.sqrt(1 - truth.premium_correlation**2) * rng.standard_normal(shocks.size)
        moves = truth.premium_sd * math.sqrt(1 - memory**2) * (truth.premium_correlation * shocks + own)
        factors.append(signal.lfilter([1], [1, -memory], moves)[HISTORY:])
    reach = np.array(maturities)[:, None] * YEAR / 365 / _PREMIUM_REACH
    logs = factors[0] * -np.expm1(-reach) / reach + factors[1]
    return truth.premium * np.exp(logs + _QUOTE_ERROR * bool(truth.premium_sd) * rng.standard_normal(logs.shape))


def simulate_market(truth: Truth, days: int, rng: np.random.Generator, further: Sequence[int] = ()) -> pd.DataFrame:
    """A row for each of `days` + 1 closes. `further` has calendar days of implied volatility beside the VIX's."""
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
    maturities = {30: "vix"} | {own: f"vix_{own}" for own in further}
    implied = {
        name: 100 * np.sqrt(premium * math.exp(truth.level) * _expected_variance(weights, unseen, noise, own))
        for (own, name), premium in zip(maturities.items(), _premia(truth, noise, list(maturities), rng), strict=True)
    }
    columns = {
        "open": np.exp(ends[:, 0] - moves[:, 0]),
        "high": np.exp((middles + up).max(axis=1)),  # of each step's Brownian bridge
        "low": np.exp((middles - down).min(axis=1)),
        "close": np.exp(ends[:, -1]),
        "realized_variance": (moves**2).sum(axis=1),
        **implied,
        "true_variance": variances.sum(axis=1),
        "jump": jumps,
    }
    return pd.DataFrame(columns, pd.bdate_range("2001-01-01", periods=rows, name="date"))
