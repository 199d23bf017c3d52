"""Small datasets and checks that several test files use."""

import functools
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

from fbm_sv.api.result import Fit
from fbm_sv.data.observations import Observations
from fbm_sv.inference.settings import Settings
from fbm_sv.models.paper.model import PaperModel
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.sampling.diagnostics import geyer_ess
from fbm_sv.sampling.integrator import Point

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "fbm_sv"]
paper_settings = functools.partial(Settings, model="paper")


def simulated(kind, days=40, seed=1, **truth):
    """Type A, B or C; "gaps" is B with missing days and missing proxy values."""
    like = Observations.blank(days, kind != "A", 3 if kind == "C" else 1)
    observations = PaperModel().simulate_one(PAPER_TRUTH | truth, like, 12, np.random.default_rng(seed)).observations()
    if kind != "gaps":
        return observations
    kept, proxy = np.setdiff1d(observations.ticks, [1, 7, 8, 20]), observations.proxy.copy()
    proxy[[0, 3, 4, days]] = np.nan
    return replace(observations, ticks=kept, log_price=observations.log_price[kept], proxy=proxy[kept])


def random_point(potential, rng):
    point = Point.empty(potential)
    point.z[:], point.theta[:] = rng.standard_normal(potential.latent_size), potential.start(rng)
    point.value = potential(*point.views)
    return point


def assert_gradient_matches_finite_differences(potential, rng):
    point, other = random_point(potential, rng), random_point(potential, rng)
    size = point.position.size

    def value(shift):
        other.position[:] = point.position + shift
        return potential(*other.views)

    for direction in (rng.standard_normal(size), *np.eye(point.theta.size, size, potential.latent_size)):
        difference = (value(1e-6 * direction) - value(-1e-6 * direction)) / 2e-6
        assert point.gradient @ direction == pytest.approx(difference, rel=1e-4, abs=1e-4 + 1e-8 * abs(point.value))


def known_fit(observations, path, steps_per_day=2, draws=1000, leverage="fractional", **values):
    """A fit of the paper's model in which the parameters and X at the observations are certain."""
    settings = {"chains": 1, "sampler": "guided", "leverage": leverage}
    run = {"settings": settings, "draws": draws, "steps_per_day": steps_per_day, "divergences": 0}
    paths = {"log_variance": np.tile(path, (1, draws, 1))}
    return Fit(observations, {}, {}, paths, list(range(draws)), run | {"priors": PAPER_TRUTH | values})


def centred_on(fit, hurst):
    draws = fit.posterior["hurst"]
    return replace(fit, posterior=fit.posterior | {"hurst": hurst + 0.03 * (draws - draws.mean()) / draws.std(ddof=1)})


def standard_errors_from(draws, expected):
    return abs(draws.mean() - expected) / (draws.std() / np.sqrt(geyer_ess(draws)))


def price_series(days=60, dates=None, seed=1):
    dates = pd.bdate_range("2021-01-01", periods=days) if dates is None else dates
    returns = 0.01 * np.random.default_rng(seed).standard_normal(len(dates))
    return pd.Series(1000 * np.exp(returns.cumsum()), dates, name="Close").rename_axis("Date").round(2)


def run(*arguments, **options):
    return subprocess.run([*map(str, arguments)], capture_output=True, text=True, timeout=600, **options)


def market_series(dates, seed=1, rho=-0.7):
    """Closes, a VIX and daily realized variance, from an AR(1) in log variance that shares nothing with the package."""
    shocks, own, noise = np.random.default_rng(seed).standard_normal((3, len(dates)))
    level = np.zeros(len(dates))
    for day in range(1, len(dates)):
        level[day] = 0.97 * level[day - 1] + 0.2 * shocks[day]
    variance = 1e-4 * np.exp(np.append(0, level[:-1]) + 0.6 * noise)
    returns = np.sqrt(variance) * (rho * shocks + np.sqrt(1 - rho**2) * own)
    columns = {"close": 100 * np.exp(returns.cumsum()), "vix": 18 * np.exp(level / 2), "rv": 0.8 * variance}
    return pd.DataFrame(columns, pd.DatetimeIndex(dates, name="date"))


def warnings_in(observations):
    return [note for note in observations.notes if note.startswith("Warning")]


def replicated_variance(fit, days, **options):
    """A year's, from a strip of options, as Cboe makes its indices."""
    spot, logs = np.exp(fit.observations.log_price[-1]), np.sinh(np.linspace(-4, 4, 161)) / 20
    smile = fit.price([days], spot * np.exp(logs), rate=0, paths=40_000, **options)
    values = np.minimum(smile["call"], smile["put"]) / smile["strike"]
    return 2 * integrate.trapezoid(values, logs) * fit.observations.days_per_year / days
