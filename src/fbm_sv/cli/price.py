"""fbm-sv price"""

from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv.answers.pricing import MEASURE, MEASURE_WITH_PREMIUM, price
from fbm_sv.cli.answers import SavedFit

_SHOWN_COLUMNS = ["maturity", "strike", "call", "put", "price_error", "implied_volatility"]
_SHOWN_COLUMNS += ["market_volatility", "expiry", "martingale"]


def run(folder: str | Path, **options: Any) -> None:
    saved = SavedFit(folder, ["smile.csv", "smile.png"], [options.get("quotes")])
    table = price(fit := saved.fit, **options)

    from fbm_sv.reports.answer_plots import smile_figure

    nearest = np.log(table["strike"] / table["forward"]).abs().groupby(table["maturity"]).idxmin()
    rows = table.loc[nearest].filter(_SHOWN_COLUMNS).to_string(index=False, float_format="{:.6g}".format, na_rep="")
    shown = f"Nearest the money:\n{rows}\n{MEASURE_WITH_PREMIUM if 'variance_swap' in table else MEASURE}"
    if fit.observations.spot is None and options.get("spot") is None:
        shown = f"The fit is of returns, so strikes and prices are relative to a spot of 1.\n{shown}"
    if "market_volatility" in table:
        misses = 100 * (table["implied_volatility"] - table["market_volatility"]).dropna()
        shown = f"{table.attrs['quotes']}\n{shown}"
        if misses.size:
            size = np.sqrt((misses**2).mean())
            shown += f"\nThe model misses {misses.size} quotes by {size:.1f} volatility points, as a root mean square."
    saved.deliver("smile", table, smile_figure(table).png(), shown)
