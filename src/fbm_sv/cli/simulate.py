"""fbm-sv simulate"""

from pathlib import Path

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.data.preparing.spans import MAX_PRICES
from fbm_sv.inference.settings import layered
from fbm_sv.support import files
from fbm_sv.support.errors import InputError, whole_number
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import SIMULATION

_FIRST_DATE = "2001-01-01"


def _files(observations: Observations) -> dict[str, str]:
    if not observations.has_prices:
        return {"series.csv": pd.Series(observations.proxy, name="value").to_csv(index_label="time")}
    dates = pd.bdate_range(_FIRST_DATE, periods=observations.ticks.size, name="date")
    columns = {"prices.csv": np.exp(observations.log_price)}
    if observations.has_proxy:
        columns["vix.csv"] = 100 * np.exp(observations.proxy / 2)
    contents = {name: pd.Series(values, dates, name="close").to_csv() for name, values in columns.items()}
    if "realized" in observations.others:
        variance = np.exp(observations.others["realized"]) / observations.days_per_year
        contents["realized.csv"] = pd.Series(variance, dates, name="realized_variance").to_csv()
    return contents


def run(out: Path, hurst: float | None, days: int, seed: int, **choices: str) -> None:
    if hurst is not None and not 0 < hurst < 1:
        raise InputError(f"--hurst is {hurst}. Give a number strictly between 0 and 1.")
    whole_number("--days", days, 1, MAX_PRICES - 1)
    whole_number("--seed", seed, 0)
    (folder := Folder(out, SIMULATION, choices.values())).check([])
    model = layered([(choices, "command line")]).built_model()
    if hurst is not None and model.hurst_parameter is None:
        raise InputError(f"The model {model.name} has no parameter for H. Leave out --hurst.")
    truth = model.example_values({} if hurst is None else {str(model.hurst_parameter): hurst})
    simulated = model.simulate_days(truth, days, model.simulation_steps_per_day, np.random.default_rng(seed))
    about = {"simulated": True, "model": model.name, "leverage": model.leverage, "days": days, "seed": seed}
    about["steps_per_day"] = model.simulation_steps_per_day
    if model.has_prices:
        about["log_variance"] = simulated.log_variance[0]
    contents = _files(simulated.observations()) | {"truth.json": files.to_json(truth | about)}
    folder.commit(contents, "")
    print(f"Wrote {', '.join(contents)} to {out}: {days} simulated days of the model {model.name}.")
