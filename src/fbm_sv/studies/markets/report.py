"""A fit of each asset, and a line for each group of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fbm_sv.answers.doubts import examine
from fbm_sv.data.assemble import Inputs, assemble
from fbm_sv.data.reading.table import open_table
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings
from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.reports.tables import Number, Table
from fbm_sv.support import files
from fbm_sv.support.errors import InputError

Groups = Mapping[str, Mapping[str, Any]]


def _outcome(inputs: Inputs, settings: Settings) -> dict[str, Any]:
    fit = estimate(assemble(inputs), settings)
    examine(fit, 1)
    median, high = np.quantile(fit.draws("hurst"), [0.5, 0.975])
    return {"converged": fit.converged, "causes": list(fit.run.get("doubts", ())), "hurst": median, "high": high}


def fit_batch(groups: Groups, batch: int, batches: int, settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    rows = []
    for label, group in groups.items():
        table = open_table(group["file"], label)
        for symbol in list(group.get("symbols") or table.symbols or [None])[batch::batches]:
            try:
                prices, start, end = table.series(symbol, with_range=True), group.get("start"), group.get("end")
                inputs = Inputs(prices, start=start, end=end, with_range=True, takes_any_series=True)
                outcome = _outcome(inputs, Settings(**settings))
            except InputError as error:
                outcome = {"converged": False, "causes": [str(error).replace(group["file"], "its file")]}
            rows.append({"group": label, "symbol": symbol or label, **outcome})
    return rows


def _line(own: Sequence[Mapping[str, Any]]) -> dict[str, Number]:
    converged = [row for row in own if row["converged"]]
    counts = {"fits": len(own), "converged": len(converged), "withheld": sum(bool(x["causes"]) for x in converged)}
    counts["rough"] = sum(row["high"] < 0.5 and not row["causes"] for row in converged)
    hursts = np.quantile([row["hurst"] for row in converged] or [np.nan], [0.5, 0.25, 0.75])
    shown = zip(("hurst", "low", "high"), hursts[: 3 if len(converged) > 1 else 1], strict=False)
    return {name: Number(count, 0) for name, count in counts.items()} | {name: Number(x) for name, x in shown}


def markets_table(batches: Sequence[str], groups: Groups) -> Table:
    rows = sorted((row for path in batches for row in files.read_json(path)), key=lambda row: row["symbol"])
    lines: list[dict[str, str | Number]] = []
    notes = ["Rough counts the verdicts that H is below ½. H and its quartiles are of the converged fits' medians."]
    for label, group in groups.items():
        if own := [row for row in rows if row["group"] == label]:
            span = f"{group.get('start', 'the first day')} to {group.get('end', 'the last')}"
            lines.append({"group": label, "span": span, **_line(own)})
        else:
            notes.append(f"Left out: {label}. Put {group['file']} in data/raw.")
    troubles: dict[str, list[str]] = {}
    for row in rows:
        if row["causes"] or not row["converged"]:
            state = "Verdict withheld" if row["converged"] else NOT_CONVERGED
            troubles.setdefault(f"{state} ({'; '.join(row['causes']) or 'no cause found'})", []).append(row["symbol"])
    notes += [f"{trouble}: {', '.join(symbols)}." for trouble, symbols in troubles.items()]
    columns = {"group": "series", "span": "span", "fits": "fits", "converged": "converged"}
    columns |= {"withheld": "verdict withheld", "rough": "rough", "hurst": "H", "low": "25%", "high": "75%"}
    return Table("The rough model on real series", columns, lines, notes)
