"""The table and the page of many assets."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fbm_sv.answers.digest import CONVERGED, FITTED, NOT_CONVERGED
from fbm_sv.reports.pages import render
from fbm_sv.reports.spreadsheets import csv_text

Rows = Sequence[Mapping[str, Any]]

_TEXTS = ("status", "verdict", "first", "last", "series", "warnings", "screening")
_COUNTS = ("jumps", "days")
_COLUMNS = (
    *("status", "hurst", "hurst_q2.5", "hurst_q97.5", "verdict", "volatility", "var_95", "var_99", "es_95", "es_99"),
    *("rho", "jumps", "first", "last", "days", "series", "warnings", "screening"),
)


def panel_frame(rows: Rows) -> pd.DataFrame:
    table = pd.DataFrame(
        [{**row, **{key: " ".join(row[key]) for key in ("warnings", "screening")}} for row in rows]
    ).set_index("symbol")
    table = table.reindex(columns=_COLUMNS).astype(dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_TEXTS, object))
    return table.fillna(dict.fromkeys(_TEXTS, ""))


def panel_sentence(table: pd.DataFrame) -> str:
    converged, verdicts = table[table["status"] == CONVERGED], table["verdict"].value_counts()
    stalled = (table["status"] == NOT_CONVERGED).sum()
    sentence = f"Of {len(table):,} asset{'s' * (len(table) > 1)}, {len(converged):,} converged"
    sentence += f", {stalled:,} did not" * bool(stalled)
    sentence += f", and {(left := len(table) - len(converged) - stalled):,} could not be fitted" * bool(left) + "."
    if verdicts.drop("", errors="ignore").empty:
        return sentence
    counts = {
        "below_half": "is below ½ for",
        "above_half": "is above ½ for",
        "open": "could be on either side of ½ for",
        "withheld": "is in doubt for",
    }
    found = [f"{words} {verdicts[name]:,}" for name, words in counts.items() if name in verdicts]
    joined = " and ".join(filter(None, (", ".join(found[:-1]), found[-1])))
    return f"{sentence} Among those that converged, the median H is {converged['hurst'].median():.2f}. H {joined}."


def panel_files(rows: Rows, model: str, title: str | None) -> dict[str, str]:
    """By name."""
    table = panel_frame(rows)
    safe = table.reset_index()
    safe[["symbol", *_TEXTS]] = safe[["symbol", *_TEXTS]].map(csv_text)
    fitted = [row for row in rows if row["status"] in FITTED]
    page = render(
        "panel.html",
        title or "Roughness and risk by asset",
        answer=panel_sentence(table),
        model=model,
        fitted=sorted(fitted, key=lambda row: row.get("hurst", 0)),
        left_out=[row for row in rows if row["status"] not in FITTED],
    )
    return {"panel.csv": safe.to_csv(index=False, lineterminator="\n", float_format="%.6g"), "report.html": page}
