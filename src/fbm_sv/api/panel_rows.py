"""The good rows of a panel's earlier table, which bad luck must not replace."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fbm_sv.answers.digest import CONVERGED, FITTED
from fbm_sv.data.preparing.spans import parse_day
from fbm_sv.reports.spreadsheets import csv_text
from fbm_sv.support.own_files import PANEL, own_names


def is_good(row: Mapping[str, Any]) -> bool:
    """A row of data that is yet to be fitted has no status."""
    return row.get("status", CONVERGED) in FITTED


class GoodRows:
    """`end` is that of this run, which may be earlier than the table's on purpose."""

    def __init__(self, folder: Path, end: Any) -> None:
        rows = []
        if "panel.csv" in own_names(folder, PANEL):
            rows = pd.read_csv(folder / "panel.csv", dtype=str, keep_default_na=False).to_dict("records")
        self._last_days = {row["symbol"]: row["last"] for row in rows if is_good(row)}
        self._end = f"{day:%Y-%m-%d}" if (day := parse_day(end, "end")) else "9999"

    def __bool__(self) -> bool:
        return bool(self._last_days)

    def loss(self, symbol: str, row: Mapping[str, Any]) -> str:
        """In words, how that row would be worse than the table's; or nothing."""
        if (last := self._last_days.get(csv_text(symbol))) is None:
            return ""
        if is_good(row) and not row.get("last", last) < last <= self._end:
            return ""
        cause = f"its series ends on {row['last']}, and not {last}." if is_good(row) else row["status"]
        return (
            f"{symbol} has a row in panel.csv, but this time {cause} Run it again, or leave out what is gone for good"
        )
