"""fbm-sv simulate"""

from pathlib import Path

import numpy as np
import pandas as pd

from fbm_sv import files
from fbm_sv.data.assemble import MAX_PRICES
from fbm_sv.errors import InputError
from fbm_sv.model.simulate import PAPER_TRUTH, simulate

_STEPS_PER_DAY = 100
_FIRST_DATE = "2001-01-01"


def run(out: Path, hurst: float, days: int, seed: int) -> None:
    if not 0 < hurst < 1:
        raise InputError(f"--hurst is {hurst}. Give a number strictly between 0 and 1.")
    if days >= MAX_PRICES:
        raise InputError(f"--days is {days:,}. Give fewer than {MAX_PRICES:,}.")
    if seed < 0:
        raise InputError(f"--seed is {seed}. Give a whole number from 0.")
    files.check_output_folder(out)
    truth = PAPER_TRUTH | {"hurst": hurst}
    path = simulate(truth, days, _STEPS_PER_DAY, np.random.default_rng(seed))
    observations, dates = (
        path.observe(with_proxy=True),
        pd.bdate_range(_FIRST_DATE, periods=days + 1, name="date"),
    )
    about = {"simulated": True, "days": days, "seed": seed, "steps_per_day": _STEPS_PER_DAY}
    files.write_all(
        {
            out / "prices.csv": pd.Series(np.exp(observations.log_price), dates, name="close").to_csv(),
            out / "vix.csv": pd.Series(100 * np.exp(observations.proxy / 2), dates, name="close").to_csv(),
            out / "truth.json": files.to_json(truth | about | {"log_variance": path.log_variance_at_closes}),
        }
    )
    print(f"Wrote {days} simulated days with H = {hurst} to {out}.")
