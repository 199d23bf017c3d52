"""A fit of each asset, and a line for each group of them."""

from collections.abc import Mapping, Sequence
from typing import Any

from fbm_sv.answers.digest import CONVERGED
from fbm_sv.api.panel_fits import PanelFits
from fbm_sv.data.panel import Panel
from fbm_sv.data.request import DataRequest
from fbm_sv.inference.settings import Settings
from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.reports.tables import Number, Table
from fbm_sv.support import files

Groups = Mapping[str, Mapping[str, Any]]


def fit_batch(groups: Groups, batch: int, batches: int, settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    rows = []
    with PanelFits(Settings(**settings), 1) as fits:
        for label, group in groups.items():
            request = DataRequest(group["file"], start=group.get("start"), end=group.get("end"))
            assets = Panel(request, group.get("symbols"), None, any_series=True)
            assets.symbols = assets.symbols[batch::batches]
            for row in fits(assets):
                causes = row.get("causes", [row["status"].replace(group["file"], "its file")])
                rows.append(row | {"group": label, "converged": row["status"] == CONVERGED, "causes": causes})
    return rows


def _line(own: Sequence[Mapping[str, Any]]) -> dict[str, Number]:
    converged = [row for row in own if row["converged"]]
    counts = {"fits": len(own), "converged": len(converged), "withheld": sum(bool(x["causes"]) for x in converged)}
    return {name: Number(count, 0) for name, count in counts.items()}


def markets_table(batches: Sequence[str], groups: Groups) -> Table:
    rows = sorted((row for path in batches for row in files.read_json(path)), key=lambda row: row["symbol"])
    lines: list[dict[str, str | Number]] = []
    notes = []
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
    columns |= {"withheld": "verdict withheld"}
    return Table("The rough model on real series", columns, lines, notes)
