"""The fits behind a table or a figure."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fbm_sv.inference.record import Record
from fbm_sv.inference.storage import load_record

Rows = Sequence[Mapping[str, Any]]  # labels, with `fit` naming each row's fit, or None if it was left out
Fits = Mapping[str, Record]


def load_fits(posteriors: Iterable[str]) -> Fits:
    """By the name of each one's folder."""
    return {Path(path).parent.name: load_record(path) for path in posteriors}
