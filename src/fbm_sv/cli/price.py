"""fbm-sv price"""

from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv.answers.pricing import MEASURE, MEASURE_WITH_PREMIUM, price
from fbm_sv.cli.answers import deliver, open_fit

_SHOWN_COLUMNS = ["maturity", "strike", "call", "put", "price_error", "implied_volatility"]
_SHOWN_COLUMNS += ["market_volatility", "martingale"]


def run(folder: str | Path, **options: Any) -> None:
    fit, folder = open_fit(folder)
    table = price(fit, **options)

    from fbm_sv.reports.answer_plots import smile_figure

    nearest = np.log(table["strike"] / table["forward"]).abs().groupby(table["maturity"]).idxmin()
    rows = table.loc[nearest].filter(_SHOWN_COLUMNS).to_string(index=False, float_format="{:.6g}".format)
    shown = f"Nearest the money:\n{rows}\n{MEASURE_WITH_PREMIUM if 'variance_swap' in table else MEASURE}"
    if "market_volatility" in table:
        misses = 100 * (table["implied_volatility"] - table["market_volatility"]).dropna().abs()
        if misses.size:
            shown += f"\nThe model misses {misses.size} quotes by {misses.mean():.1f} volatility points on average."
    deliver(folder / "smile", table, smile_figure(table).png(), shown)
