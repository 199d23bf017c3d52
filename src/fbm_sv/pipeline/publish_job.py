"""Copying results into the docs."""

from collections.abc import Sequence
from pathlib import Path

from fbm_sv.support import files


def publish(results: Sequence[str], folder: str) -> None:
    for path in map(Path, results):
        files.write(Path(folder, path.name), path.read_bytes())
