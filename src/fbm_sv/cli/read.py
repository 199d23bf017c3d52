"""fbm-sv read"""

import sys
from pathlib import Path

from fbm_sv.cli.output import remark
from fbm_sv.data.reader import ReadOptions, read_series


def run(file: Path, **options: str | None) -> None:
    series = read_series(file, ReadOptions(**options))
    remark(series.notes)
    series.values.to_csv(sys.stdout, index_label="date", lineterminator="\n")
