"""What the commands that start from a saved fit share."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fbm_sv.cli.output import remark
from fbm_sv.inference.storage import load_record
from fbm_sv.support.errors import InputError
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import FIT, POSTERIOR


class SavedFit:
    """A fit, and the folder that the files `names` of an answer go to.

    The folder is locked only to read and to write, so that several answers can be worked out at once.
    """

    def __init__(self, path: str | Path, names: Iterable[str], inputs: Iterable[Any] = ()) -> None:
        self.path = path if (path := Path(path)).is_dir() else path.parent
        if path.is_file() and (beside := self.path / POSTERIOR).exists() and not beside.samefile(path):
            raise InputError(f"{path}: its answers would lie beside another fit. Move it to a folder of its own.")
        self._folder = Folder(self.path, FIT, inputs)
        if not path.exists():
            load_record(path)  # which says so
        with self._folder.held():
            self.fit, self._opened = load_record(path), self._folder.fit
            self._folder.check(names)

    def add(self, contents: Mapping[str, bytes | str]) -> None:
        with self._folder.held():
            if self._folder.fit != self._opened:
                raise InputError(f"{self.path} got a new fit while this ran, so nothing was written. Run it again.")
            self._folder.commit(contents)

    def deliver(self, stem: str, table: pd.DataFrame, picture: bytes, shown: str) -> None:
        self.add({f"{stem}.csv": table.to_csv(index=False, lineterminator="\n"), f"{stem}.png": picture})
        print(f"{shown}\nWrote {self.path / stem}.csv and {self.path / stem}.png.")
        remark(table.attrs["warnings"])
