"""The function `fbm_sv.fit`."""

import logging
import warnings
from pathlib import Path
from typing import Any

from fbm_sv.answers.doubts import examine
from fbm_sv.api.preparation import announce_duration, prepare
from fbm_sv.api.result import Fit, as_fit
from fbm_sv.data.observations import finding_text
from fbm_sv.inference.duration import checked_cores


def fit(
    prices: Any = None,
    *,
    config: str | Path | None = None,
    cores: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Fit:
    """Fit the model to `prices`: a pandas or polars Series or DataFrame, an array, or the path of a file.

    For a model without prices, `prices` is the measured series.

    Data options: vix, realized, intraday (each like `prices`), implied (a mapping from calendar days to such series),
    ticker, vix_ticker, start, end, returns,
    unit, calendar, as_given, drop_unchanged, no_range, encoding, symbol, column, date_format, timezone, decimal,
    proxy_symbol, proxy_column, proxy_date_format, proxy_decimal, proxy_unit, proxy_shift.
    Settings, which override the YAML file `config`: model, leverage, sampler, offset, priors,
    steps_per_day, chains, warmup, draws, max_draws, seed, horizon, latent_ess.

    Raises `InputError` for bad input, and warns if the fit has not converged or its answer is in doubt.
    """
    cores = checked_cores(cores)
    observations, settings = prepare({"prices": prices, **options}, config, "fbm_sv.fit")
    for note in observations.notes:
        logging.getLogger("fbm_sv").info(note)
    for finding in observations.screening:
        logging.getLogger("fbm_sv").warning(finding_text(finding))
    if progress:
        announce_duration(observations, settings, cores, options)

    from fbm_sv.inference.estimate import estimate  # it loads the compiler, which bad input should not wait for

    result = as_fit(estimate(observations, settings, cores, progress))
    examine(result, cores)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return result
