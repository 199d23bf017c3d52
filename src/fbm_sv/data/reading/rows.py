"""Which rows are data, and the time of each."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fbm_sv.data.reading.cells import Cells, Texts, cell
from fbm_sv.data.reading.date_columns import DateColumns, has_numbers
from fbm_sv.data.reading.dates import Stamps, looks_like_date, parse_dates
from fbm_sv.data.reading.layout import Layout
from fbm_sv.data.reading.names import names_dates
from fbm_sv.data.reading.numbers import counts_rows, is_placeholder, looks_like_number
from fbm_sv.numerics.arrays import Integers
from fbm_sv.support.errors import CellError, InputError

_NO_FORMAT = r"\d+[.,]\d+|.*[qQ].*|7[0-4]\d{4}|\d{3}\D.*"  # decimal years, quarters, MATLAB's days, Taiwan's years
_MOST_FAULTS = 20  # more mistyped dates than this are a fault of the whole file


class Rows(NamedTuple):
    indices: Integers  # into the cells
    stamps: Stamps | None
    notes: list[str]
    faults: dict[int, str]  # by index. In a long file they concern only that row's asset.


class RowError(InputError):
    """Its message starts with the row's number."""

    def __init__(self, number: int, problem: object) -> None:
        super().__init__(f"row {number}: {problem}")


def _second_table(cells: Cells, layout: Layout, texts: Texts, wordy: list[int]) -> int:
    """Where a title and the header come again, over the same dates or over years. Ken French's files do this."""
    known = set(wordy)
    for at in wordy:
        if at - 1 in known and at + 1 < texts.size and texts[at + 1][:1].isdecimal():
            starts_anew = texts[at + 1] == texts[0] or not looks_like_date(texts[at + 1])
            if starts_anew and cells.rows([layout.start + at])[0] == layout.header:
                return at - 1
    return texts.size


def _is_comment(firsts: Texts) -> NDArray[np.bool_]:
    """A symbol may start with # too, as #IP does. Not so a date, a number, a phrase, or another row's symbol."""
    if not (is_marked := firsts.astype("U1") == "#").any():
        return is_marked
    others = set(firsts[~is_marked])
    symbols = [x for x in set(firsts[is_marked]) if re.fullmatch(r"#[^\W\d]\S*", x) and x[1:] not in others]
    return is_marked & ~np.isin(firsts, symbols)


def _dated(cells: Cells, layout: Layout, dates: DateColumns, is_one_asset: bool) -> tuple[Integers, Texts, list[str]]:
    """Footers, comments and repeated headers are left out. A row with a mistyped date stays, to be an error."""
    indices = np.arange(layout.start, cells.numbers.size)
    parts = [cells.column(column, indices) for column in dates.columns]
    texts = np.array(list(map(dates.spell, *parts)), object) if dates.spell else parts[0]
    wordy = [at for at, text in enumerate(texts.tolist()) if not text[:1].isdecimal() and not looks_like_date(text)]
    end = _second_table(cells, layout, texts, wordy) if is_one_asset else texts.size
    last = next((at for at in reversed(range(end)) if looks_like_date(texts[at])), end)
    is_data, others = np.arange(texts.size) < end, np.array(sorted({*wordy, *range(last + 1, end)}), np.int64)
    for at, row in zip(others, cells.rows(indices[others]), strict=True):
        beside = [text for column, text in enumerate(row) if column not in dates.columns]
        is_data[at] &= has_numbers(beside) and (at < last or bool(re.fullmatch(r"\d\S*( \d\S*)?", texts[at])))
    firsts = parts[0] if dates.columns[0] == 0 else cells.column(0, indices)
    is_data &= ~_is_comment(firsts)
    notes = [dates.note] if dates.note else []
    if end < texts.size:
        notes.append(f"read the first table. Another starts in row {cells.numbers[indices[end]]}.")
    if (skipped := indices[:end][~is_data[:end]]).size:
        notes.append(f"skipped {skipped.size} without a date, from row {cells.numbers[skipped[0]]}.")
    return indices[is_data], texts[is_data], notes


def _undated(cells: Cells, layout: Layout) -> Integers:
    """Up to the last with a number or a placeholder where the first rows have one."""
    indices = np.arange(layout.start, cells.numbers.size)
    numeric = (c for row in layout.body for c, text in enumerate(row) if looks_like_number(text))
    texts = cells.column(next(numeric, 0), indices)
    is_value = (looks_like_number(text) or (text and is_placeholder(text)) for text in texts[::-1])
    end = next((texts.size - at for at, found in enumerate(is_value) if found), 0)
    return indices[:end][cells.column(0, indices[:end]).astype("U1") != "#"]


def refuse_unknown_dates(layout: Layout) -> None:
    """To count rows in their place would lose the order and the gaps."""
    for column, name in enumerate(layout.names[:30]):
        texts = [cell(row, column) for row in layout.body[:20]]
        is_code = all(len(re.findall(r"\d", text)) >= 2 and not looks_like_number(text) for text in texts)
        if (names_dates(name) or is_code) and len(set(texts)) > 1 and not counts_rows(texts):
            has_format = len(re.findall(r"\d", texts[0])) >= 4 and not re.fullmatch(_NO_FORMAT, texts[0])
            remedy = "Give --date-format" if has_format else "Write them as YYYY-MM-DD, or delete that column"
            raise InputError(f"column {column + 1} seems to hold dates, but {texts[0]!r} is no known form. {remedy}.")


def too_wide(cells: Cells, indices: Integers, usual: int) -> dict[int, str]:
    """An unquoted 1,234.5 makes a row longer and shifts its columns."""
    longer = indices[(cells.widths[indices] > usual) & (cells.delimiter == ",")]
    return {
        index: f"it has {len(row)} fields, not {usual}. Put numbers that contain commas in quotes."
        for index, row in zip(longer, cells.rows(longer), strict=True)
        if has_numbers(row[usual:])
    }


def raise_first(cells: Cells, faults: dict[int, str], indices: Integers) -> None:
    if faults and (own := np.intersect1d(list(faults), indices)).size:
        raise RowError(cells.numbers[own[0]], faults[own[0]])


def find_rows(
    cells: Cells, layout: Layout, dates: DateColumns | None, is_one_asset: bool, date_format: str | None, order: str
) -> Rows:
    indices, texts, notes = _dated(cells, layout, dates, is_one_asset) if dates else (_undated(cells, layout), None, [])
    if not indices.size:
        raise InputError("no rows of numbers were found. Check the file.")
    faults = too_wide(cells, indices, layout.width)
    if is_one_asset:
        raise_first(cells, faults, indices)
    if texts is None:
        return Rows(indices, None, notes, faults)
    for _ in range(1 if is_one_asset else _MOST_FAULTS + 1):
        try:
            stamps = parse_dates(texts, date_format, order)
            return Rows(indices, stamps, [f"dates are {stamps.order}."] * bool(stamps.order) + notes, faults)
        except CellError as error:
            faults.setdefault(indices[error.index], str(error))
            texts[error.index] = texts[error.index - 1]  # never used, as that asset is refused
    raise RowError(cells.numbers[min(faults)], faults[min(faults)])
