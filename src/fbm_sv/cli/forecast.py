"""fbm-sv forecast"""

from pathlib import Path
from typing import Any

from fbm_sv.answers.forecast import forecast
from fbm_sv.cli.answers import SavedFit

_SHOWN_DAYS = (1, 5, 21, 63, 126, 252)
_SHOWN_COLUMNS = ("volatility_median", "average_volatility", "var_95", "var_99", "es_95", "es_99")


def run(folder: str | Path, **options: Any) -> None:
    saved = SavedFit(folder, ["forecast.csv", "forecast.png"])
    table = forecast(fit := saved.fit, **options)

    from fbm_sv.reports.answer_plots import forecast_figure

    columns = list(_SHOWN_COLUMNS) if fit.observations.has_prices else table.columns.drop("converged")
    rows = table.loc[table.index.isin([*_SHOWN_DAYS, len(table)]), columns].reset_index()
    shown = rows.to_string(index=False, float_format="{:.4g}".format, na_rep="")
    saved.deliver("forecast", table.reset_index(), forecast_figure(fit, table).png(), shown)
