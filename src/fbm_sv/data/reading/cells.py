"""A grid of text, which every format becomes so that one set of rules reads them all."""

import array
import datetime
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbm_sv.numerics.arrays import Integers
from fbm_sv.support.errors import InputError

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
SAMPLE_ROWS = 200
SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)

Row = list[str]
Texts = NDArray[Any]

_TEXT_MARKS = "=\"'"  # how spreadsheets mark a cell as text


def check_size(origin: object, rows: int = 0, columns: int = 0) -> None:
    for count, limit, what in ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")):
        if count > limit:
            raise InputError(f"{origin}: more than the limit of {limit:,} {what}. Keep only the part you need.")


def trim(text: str) -> str:
    text = text.strip()
    return text.removeprefix("=").strip("\"'").strip() if text[:1] in _TEXT_MARKS else text


def cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def outer_columns(width: int) -> list[int]:
    """Where dates and symbols are looked for, so that a very wide file stays quick."""
    return [*range(min(width, 30)), *range(max(30, width - 10), width)]


class Cells(ABC):
    """Trimmed, and without empty rows. Only what is asked for is prepared."""

    numbers: Integers  # of the rows, as an editor or a spreadsheet shows them
    widths: Integers
    delimiter = ""  # of a text file
    header_rows: int | None = None  # where the format says so
    notes: tuple[str, ...] = ()
    advice = ""  # for the end of any refusal
    sha256 = ""  # of its file
    epoch = SPREADSHEET_EPOCH  # from which it counts days
    symbol = ""  # where each sheet seems to be an asset
    sheets: tuple[str, ...] = ()  # the names of all in its workbook
    chosen_sheet: tuple[str, ...] = ()  # its name, if the user asked for it

    @abstractmethod
    def rows(self, indices: Iterable[int]) -> list[Row]: ...

    @abstractmethod
    def column(self, index: int, rows: Integers) -> Texts: ...

    def head(self) -> list[Row]:
        return self.rows(range(min(SAMPLE_ROWS, self.numbers.size)))


class RowCells(Cells):
    """All cells stand in one array, row after row, so that a column is taken without a loop."""

    def __init__(self, texts: list[str], widths: Sequence[int], numbers: Sequence[int], delimiter: str) -> None:
        self._texts, self._starts = (
            np.fromiter(texts, object, len(texts)),
            np.append(0, np.cumsum(widths, dtype=np.int64)),
        )
        self.numbers, self.widths, self.delimiter = np.array(numbers, np.int64), np.diff(self._starts), delimiter

    @classmethod
    def of_rows(cls, numbered: Iterable[tuple[int, Sequence[str]]], delimiter: str = "") -> "RowCells":
        texts: list[str] = []
        widths, numbers = [], []
        for number, row in numbered:
            if any(map(trim, row)):
                texts += row
                widths.append(len(row))
                numbers.append(number)
        return cls(texts, widths, numbers, delimiter)

    @classmethod
    def of_plain_lines(cls, origin: object, pieces: Iterable[list[str]], delimiter: str) -> "RowCells":
        """Without quotes, one split does for all the lines of a piece."""
        blank, first = f"{delimiter} \t\n\xa0='", 1
        texts, widths, numbers = list[str](), array.array("q"), array.array("q")
        for lines in pieces:
            own = [at for at, line in enumerate(lines, first) if line[:1].isalnum() or line.strip(blank).strip()]
            kept = lines if len(own) == len(lines) else [lines[at - first] for at in own]
            counts, first = [line.count(delimiter) + 1 for line in kept], first + len(lines)
            check_size(origin, columns=max(counts, default=0))
            texts += "".join(kept).replace("\n", delimiter).split(delimiter)[: sum(counts)]
            widths.extend(counts)
            numbers.extend(own)
        return cls(texts, widths, numbers, delimiter)

    def rows(self, indices: Iterable[int]) -> list[Row]:
        return [list(map(trim, self._texts[self._starts[index] : self._starts[index + 1]])) for index in indices]

    def column(self, index: int, rows: Integers) -> Texts:
        is_missing = self.widths[rows] <= index
        texts = self._texts[self._starts[rows] + index * ~is_missing]
        texts[is_missing] = ""
        joined = "\0" + "\0".join(texts.tolist()) + "\0"
        is_trim = joined.isascii() and not any(mark in joined for mark in ("\0 ", " \0", *"\t\n\v\f", *_TEXT_MARKS))
        return texts if is_trim else np.array(list(map(trim, texts)), object)
