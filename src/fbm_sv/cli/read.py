"""fbm-sv read"""

import sys
from pathlib import Path
from typing import Any

from fbm_sv.cli.output import remark
from fbm_sv.data.reading.table import ReadOptions, open_table


def run(file: Path, symbol: str | None, **options: Any) -> None:
    series = open_table(file, "", ReadOptions(**options), symbol).series(symbol)
    remark(series.notes)
    values = series.values if series.is_dated else series.values.set_axis(series.values.index + 1)
    values.to_csv(sys.stdout, index_label="date" if series.is_dated else "day", lineterminator="\n")
