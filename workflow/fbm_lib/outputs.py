"""What one job hands to the next. Each file is written whole or not at all."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.support import files


def write_csv(path: str | Path, frame: pd.DataFrame) -> None:
    files.write(path, frame.to_csv(index=False))


def write_json(path: str | Path, value: Any) -> None:
    files.write(path, files.to_json(value))


def write_arrays(path: str | Path, arrays: Mapping[str, Any]) -> None:
    np.savez(stream := io.BytesIO(), **arrays)
    files.write(path, stream.getvalue())


def read_arrays(path: str | Path) -> dict[str, Any]:
    """What `write_arrays` was given, with numbers as numbers again."""
    with np.load(path) as archive:
        return {name: array if array.ndim else array.item() for name, array in archive.items()}
