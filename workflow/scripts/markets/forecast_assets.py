"""Every forecaster on each asset. Ours follows new days with weights, as `fbm-sv update` does."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import fbm_lib.forecasters.predictions as at
from fbm_lib.forecasters.garch import gjr, realized_garch
from fbm_lib.forecasters.har import har
from fbm_lib.forecasters.history import History, histories
from fbm_lib.job import start_job
from fbm_lib.outputs import write_arrays

import numpy as np

from fbm_sv.answers.forecast import Outlook
from fbm_sv.answers.futures import continued_paths
from fbm_sv.data.observations import DAYS_PER_YEAR
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.following import PosteriorShift, advanced
from fbm_sv.inference.settings import Settings
from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.provenance import named_seed

_FOLLOWED_DRAWS, _SIMULATED_DRAWS = 400, 250
# An update samples sooner, to keep its table of parameters fresh. Weighted forecasts need only enough draws.
_FEWEST_EFFECTIVE = 0.25


def _record(
    result: Floats, outlook: Outlook, horizons: Sequence[int], outcomes: Floats, rng: np.random.Generator
) -> None:
    assert outlook.measure is not None
    result[:, at.MEASURE] = outlook.measure.mean(axis=(1, 2)).cumsum() / horizons / DAYS_PER_YEAR
    for index, (row, outcome) in enumerate(zip(result, outcomes, strict=True)):
        total = outlook.total_return(index + 1)
        row[at.LOG_DENSITY] = total.log_density(outcome) if np.isfinite(outcome) else np.nan
        if horizons[index] > 1:
            totals = np.sort(rng.normal(total.locations, total.scales), axis=None)
            row[at.LOG_DENSITY] = at.with_far_tails(row[at.LOG_DENSITY], totals, outcome)
        row[at.QUANTILES] = [total.quantile(level) for level in at.LEVELS]
        row[at.TAILS] = [total.mean_below(point) for point in row[at.QUANTILES]]


def rough(history: History, horizons: Sequence[int], paths: int, settings: Settings) -> tuple[Floats, Floats]:
    """Also, for each time that it sampled, the day and whether it converged."""
    result, whole, model = at.blank(history, horizons), history.observations(), settings.built_model()
    outcomes, fits = np.transpose([history.outcomes(horizon)[0] for horizon in horizons]), []
    kept: KeptPaths | None = None
    for day in range(history.first, history.returns.size - 1):
        past = whole.rows(0, day + 2)
        followed = kept and advanced(model, kept, past, settings.seed)
        if followed and PosteriorShift.of(followed[0]).effective_share >= _FEWEST_EFFECTIVE:
            kept = followed[0]
        else:
            fit = estimate(past, settings)
            kept = fit.kept_paths(_FOLLOWED_DRAWS)
            fits.append((day, fit.converged))
        rng = np.random.default_rng([settings.seed, day])
        future = continued_paths(model, kept.equally_likely(_SIMULATED_DRAWS), np.array(horizons), paths, rng)
        _record(result[day], Outlook(*future), horizons, outcomes[day], rng)
    return result, np.array(fits)


def contest(history: History, horizons: Sequence[int], paths: int, settings: Settings) -> dict[str, Any]:
    """From the first forecast on. `predictions` has a leading axis for the `models`."""
    ours, fits = rough(history, horizons, paths, settings)
    rng = {name: np.random.default_rng(named_seed(settings.seed, name)) for name in ("realized", "gjr")}
    found = {
        "log-HAR with leverage": har(history, horizons, in_logs=True),
        "rough": ours,
        "HAR": har(history, horizons, in_logs=False),
        "realized GARCH": realized_garch(history, horizons, rng["realized"]),
        "GJR": gjr(history, horizons, rng["gjr"]),
    }
    days, (totals, means) = slice(history.first, -1), np.stack([history.outcomes(x) for x in horizons], axis=-1)
    predictions = np.array(list(found.values()), np.float32)[:, days]
    columns = {"dates": history.dates[days], "totals": totals[days], "means": means[days]}
    return {"models": list(found), "predictions": predictions, "fits": fits, **columns}


def run_batch(
    source: Mapping[str, Any], share: tuple[int, int], design: Mapping[str, Any], settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Arrays named `field symbol`. An asset that is too short has only its `dates`, and they are empty."""
    batch: dict[str, Any] = {}
    for symbol, history in histories(source, share, design):
        print(symbol, file=sys.stderr)
        found = history and contest(history, design["horizons"], design["paths"], Settings(**settings))
        batch |= {f"{field} {symbol}": values for field, values in (found or {"dates": []}).items()}
    return batch


if __name__ == "__main__":
    snakemake = start_job()
    params, share = snakemake.params, (int(snakemake.wildcards.batch), snakemake.params.batches)
    source = params.source | {"has_bars": snakemake.wildcards.group == "stocks"}
    write_arrays(snakemake.output.forecasts, run_batch(source, share, params.design, params.settings))
