"""fbm-sv simulate"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv import files
from fbm_sv.cli.answers import given
from fbm_sv.data.assemble import MAX_PRICES
from fbm_sv.errors import InputError, whole_number
from fbm_sv.general.definition import Model
from fbm_sv.general.simulate import example_values, simulate_days
from fbm_sv.model.observations import Observations
from fbm_sv.model.simulate import simulate
from fbm_sv.settings import Settings

_STEPS_PER_DAY = 100
_FORMULA_STEPS_PER_DAY = 10  # they run in NumPy, a step at a time
_FIRST_DATE = "2001-01-01"


def _files(observations: Observations) -> dict[str, str]:
    if not observations.has_prices:
        return {"series.csv": pd.Series(observations.proxy, name="value").to_csv(index_label="time")}
    dates = pd.bdate_range(_FIRST_DATE, periods=observations.ticks.size, name="date")
    columns = {"prices.csv": np.exp(observations.log_price)}
    if observations.has_proxy:
        columns["vix.csv"] = 100 * np.exp(observations.proxy / 2)
    return {name: pd.Series(values, dates, name="close").to_csv() for name, values in columns.items()}


def _simulate(model: Model, truth: dict[str, float], days: int, seed: int) -> tuple[Observations, dict[str, Any]]:
    rng = np.random.default_rng(seed)
    if model.is_paper:
        path = simulate(truth, days, _STEPS_PER_DAY, rng, innovation=model.leverage == "innovation")
        return path.observe(True), {"steps_per_day": _STEPS_PER_DAY, "log_variance": path.log_variance_at_closes}
    return simulate_days(model, truth, days, _FORMULA_STEPS_PER_DAY, rng), {"steps_per_day": _FORMULA_STEPS_PER_DAY}


def run(out: Path, hurst: float | None, days: int, seed: int, **choices: str | None) -> None:
    if hurst is not None and not 0 < hurst < 1:
        raise InputError(f"--hurst is {hurst}. Give a number strictly between 0 and 1.")
    whole_number("--days", days, 1, MAX_PRICES - 1)
    whole_number("--seed", seed, 0)
    files.check_output_folder(out)
    model = Settings().updated(given(choices), "command line").built_model()
    if hurst is not None and model.hurst_parameter is None:
        raise InputError(f"The model {model.name} has no parameter for H. Leave out --hurst.")
    truth = example_values(model, {} if hurst is None else {str(model.hurst_parameter): hurst})
    observations, details = _simulate(model, truth, days, seed)
    about = {"simulated": True, "model": model.name, "leverage": model.leverage, "days": days, "seed": seed}
    contents = _files(observations) | {"truth.json": files.to_json(truth | about | details)}
    files.write_all({out / name: content for name, content in contents.items()})
    print(f"Wrote {', '.join(contents)} to {out}: {days} simulated days of the model {model.name}.")
