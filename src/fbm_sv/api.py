"""The public functions."""

import logging
import sys
import warnings
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fbm_sv.configuration import read_yaml
from fbm_sv.data.request import REQUEST_KEYS, DataRequest, load_observations
from fbm_sv.errors import InputError, whole_number
from fbm_sv.fitting.checks import MAX_GRID_STEPS, checked_priors
from fbm_sv.fitting.duration import available_cores, duration_notice
from fbm_sv.model.observations import Observations
from fbm_sv.noise.davies_harte import DaviesHarte
from fbm_sv.numerics.arrays import Floats
from fbm_sv.settings import Settings

if TYPE_CHECKING:
    from fbm_sv.fitting.result import Fit

_MAX_SIMULATED_VALUES = 500_000_000
_BATCH_VALUES = 2_000_000


def prepare(options: dict[str, Any], config: str | Path | None, origin: str) -> tuple[Observations, Settings]:
    """Check everything that a fit is given. Options that are None keep the config's value."""
    settings = Settings().updated(read_yaml(Path(config)), str(config)) if config else Settings()
    given = {key: value for key, value in options.items() if value is not None}
    settings = settings.updated({key: value for key, value in given.items() if key not in REQUEST_KEYS}, origin)
    request = DataRequest(**{key: given[key] for key in REQUEST_KEYS if key in given})
    observations = load_observations(request, of_prices=settings.built_model().volatility is not None)
    checked_priors(observations, settings)
    return observations, settings


def announce_duration(observations: Observations, settings: Settings, cores: int, options: dict[str, Any]) -> None:
    """For a long fit, and for a ticker with no start, whose length the user has not seen."""
    is_open_ended = options.get("ticker") is not None and options.get("start") is None
    if notice := duration_notice(observations, settings, cores, always=is_open_ended):
        print(notice, file=sys.stderr)


def fit(
    prices: Any = None,
    *,
    config: str | Path | None = None,
    cores: int | None = None,
    progress: bool = True,
    **options: Any,
) -> "Fit":
    """Fit the model to `prices`: a pandas Series or DataFrame with dates, or the path of a file.

    For a model without prices, `prices` is the measured series, and may be a plain array.

    Data options: vix, realized, intraday (each like `prices`), ticker, vix_ticker, start, end, returns,
    calendar, column, date_format, timezone, decimal, proxy_column, proxy_date_format, proxy_decimal.
    Settings, which override the YAML file `config`: model, leverage, sampler, offset, priors,
    steps_per_day, chains, warmup, draws, max_draws, seed, horizon, latent_ess.

    Raises `InputError` for bad input, and warns if the fit has not converged.
    """
    cores = available_cores() if cores is None else whole_number("cores", cores, 1)
    observations, settings = prepare({"prices": prices, **options}, config, "fbm_sv.fit")
    for note in observations.notes:
        logging.getLogger("fbm_sv").info(note)
    if progress:
        announce_duration(observations, settings, cores, options)

    from fbm_sv.fitting.estimate import estimate

    result = estimate(observations, settings, cores, progress)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return result


def simulate_fbm(
    hurst: float,
    steps: int,
    *,
    paths: int | None = None,
    length: float = 1.0,
    seed: int | np.random.Generator | None = None,
) -> Floats:
    """Exact fractional Brownian motion at the times 0, length/steps, ..., length.

    The shape is (steps + 1,), or (paths, steps + 1). With one seed, more paths extend the same batch.
    """
    if not (isinstance(hurst, Real) and 0 < hurst < 1):
        raise InputError(f"hurst is {hurst!r}. Give a number strictly between 0 and 1.")
    if not (isinstance(length, Real) and 0 < length < np.inf):
        raise InputError(f"length is {length!r}. Give a positive number.")
    count, max_steps = 1 if paths is None else paths, 20 * MAX_GRID_STEPS
    if not (isinstance(steps, Integral) and isinstance(count, Integral) and 1 <= steps <= max_steps and count >= 1):
        raise InputError(f"steps and paths must be whole numbers from 1, and steps at most {max_steps:,}.")
    if int(count) * int(steps) > _MAX_SIMULATED_VALUES:
        raise InputError(f"paths times steps exceeds the limit of {_MAX_SIMULATED_VALUES:,}. Simulate in batches.")
    rng, noise = np.random.default_rng(seed), DaviesHarte(hurst, steps, length / steps)
    motion = np.zeros((count, steps + 1))
    batch = max(1, _BATCH_VALUES // steps)
    for start in range(0, count, batch):
        rows = motion[start : start + batch, 1:]
        np.cumsum(noise(rng.standard_normal((len(rows), noise.size))), axis=1, out=rows)
    return motion[0] if paths is None else motion
