"""fbm-sv price"""

from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv.cli.answers import deliver, given, open_fit

_SHOWN_COLUMNS = ["maturity", "strike", "call", "put", "price_error", "implied_volatility", "martingale"]


def run(folder: Path, **options: Any) -> None:
    fit, folder = open_fit(folder)
    table = fit.price(**given(options))

    from fbm_sv.analysis.answer_plots import smile_figure
    from fbm_sv.answers.pricing import MEASURE

    nearest = np.log(table["strike"] / table["forward"]).abs().groupby(table["maturity"]).idxmin()
    rows = table.loc[nearest, _SHOWN_COLUMNS].to_string(index=False, float_format="{:.6g}".format)
    shown = f"Nearest the money:\n{rows}\n{MEASURE}"
    deliver(folder / "smile", table, smile_figure(table), shown, table.attrs["warnings"])
