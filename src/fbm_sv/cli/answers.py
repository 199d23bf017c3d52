"""What the commands that start from a saved fit share."""

from pathlib import Path

import pandas as pd

from fbm_sv.cli.output import remark
from fbm_sv.inference.record import Record
from fbm_sv.inference.storage import load_record
from fbm_sv.support import files


def open_fit(path: str | Path) -> tuple[Record, Path]:
    """The fit, and the folder that its answers go to."""
    fit, folder = load_record(path), Path(path) if Path(path).is_dir() else Path(path).parent
    files.check_output_folder(folder)
    return fit, folder


def deliver(stem: Path, table: pd.DataFrame, picture: bytes, shown: str) -> None:
    csv, png = stem.with_suffix(".csv"), stem.with_suffix(".png")
    files.write_all({csv: table.to_csv(index=False, lineterminator="\n"), png: picture})
    print(f"{shown}\nWrote {csv} and {png}.")
    remark(table.attrs["warnings"])
