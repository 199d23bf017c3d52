"""fbm-sv panel"""

from pathlib import Path
from typing import Any

from fbm_sv.answers.digest import CONVERGED, FITTED, NOT_CONVERGED
from fbm_sv.api.panels import panel
from fbm_sv.cli.output import remark
from fbm_sv.reports.panel_page import panel_sentence
from fbm_sv.support.errors import InputError

_MOST_SHOWN = 10


def _first_few(lines: list[str]) -> list[str]:
    return lines[:_MOST_SHOWN] + [f"And {len(lines) - _MOST_SHOWN} more, in panel.csv."] * (len(lines) > _MOST_SHOWN)


def run(out: Path, quiet: bool, **options: Any) -> None:
    table = panel(out=out, progress=not quiet, **options)
    statuses = table["status"]
    troubles = [
        f"{symbol}: {status.replace(NOT_CONVERGED, NOT_CONVERGED.upper())}"
        for symbol, status in statuses[statuses != CONVERGED].items()
    ]
    remark(_first_few(troubles))
    if not statuses.isin(FITTED).any():
        raise InputError(f"No asset could be fitted. {out / 'panel.csv'} has the reason for each.")
    if not quiet:
        screened = [f"{symbol}: {text}" for symbol, text in table["screening"].items() if text]
        remark(_first_few(screened))
        reused = f" {table.attrs['reused']} were already done." * bool(table.attrs["reused"])
        print(f"{panel_sentence(table)}{reused}\nResults are in {out / 'panel.csv'}; open {out / 'report.html'}.")
