"""From the bytes of a text file to cells: its encoding and its delimiter."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from fbm_sv.data.reading.cells import SAMPLE_ROWS, Cells, Row, RowCells, check_size, outer_columns
from fbm_sv.data.reading.dates import looks_like_date
from fbm_sv.data.reading.numbers import looks_like_number
from fbm_sv.support.errors import InputError
from fbm_sv.support.text import decode

# With DOS's end of file, and the lone zero bytes of UTF-16 that lacks its mark.
_INVISIBLE = re.compile(r"[\u200b\u200e\u200f\u2060\ufeff\x1a]|(?<!\x00)\x00(?!\x00)")
_DELIMITERS = "\t;|, "  # a tie goes to the earlier
_LONGEST_LINE = 1_000_000


def _split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    number = 1
    for row in reader:
        yield number, row
        number = reader.line_num + 1


def _is_inside_numbers(rows: list[Row], delimiter: str) -> bool:
    """Whether one column of 100,13 or 1 234.5 was cut in two. A true first column would count up."""
    split = [row for row in rows if len(row) > 1]
    if delimiter not in ", " or not all(looks_like_number(delimiter.join(row)) for row in split):
        return False
    steps = np.diff([float(re.sub(r"[^0-9]", "", row[0]) or 0) for row in split])
    return not ((steps > 0).all() or (steps < 0).all())


def _delimiter(lines: list[str]) -> str:
    """The one that most often sets a date apart, or else a number."""

    def score(delimiter: str) -> tuple[float, float]:
        try:
            rows = RowCells.of_rows(_split(lines[:SAMPLE_ROWS], delimiter)).head()
        except csv.Error:  # under the wrong one, a long line is too long a field
            return -1, -1
        split = [[row[column] for column in outer_columns(len(row))] for row in rows if len(row) > 1]
        dated, numeric = (sum(any(map(test, row)) for row in split) for test in (looks_like_date, looks_like_number))
        if 4 * dated < len(rows):
            whole = sum(len(row) == 1 and looks_like_number(row[0]) for row in rows)
            dated, numeric = 0, 0 if whole > numeric or _is_inside_numbers(rows, delimiter) else numeric
        weight = 0.5 if delimiter == " " else 1  # titles and times have spaces too
        return weight * dated, weight * numeric

    sample = "".join(lines[:SAMPLE_ROWS])
    return max((mark for mark in _DELIMITERS if mark == "\t" or mark in sample), key=score)


def _cleaned(path: Path, text: str) -> str:
    text = text.rstrip("\x1a\x00")
    text = (text if text.isascii() and "\x00" not in text else _INVISIBLE.sub("", text)).replace("\r\r\n", "\n")
    if "\x00" in text[:10_000]:
        raise InputError(f"{path}: this is not a text file, or a format that can be read. Export it as CSV.")
    if re.match(r"\s*<(!doctype|html|table|\?xml)", text[:100], re.IGNORECASE):
        raise InputError(f"{path}: it has no rows of data, but HTML or XML. If it opens in Excel, save it as xlsx.")
    check_size(path, rows=text.count("\r"))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _pieces(path: Path, text: str) -> Iterator[list[str]]:
    """The lines, a megabyte at a time. So too many columns are refused before memory is spent on the rest."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _LONGEST_LINE) + 1 or len(text)
        lines, start = re.findall(r".*\n|.+", text[start:stop]), stop
        if len(lines[-1]) > _LONGEST_LINE:
            raise InputError(
                f"{path}: a line is longer than the limit of {_LONGEST_LINE:,} characters. Export it as CSV."
            )
        yield lines


def _checked(path: Path, numbered: Iterable[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
    for number, row in numbered:
        check_size(path, columns=len(row))
        if "\n" in (joined := "".join(row)) and re.search(r"\n-?\d", joined):
            raise InputError(f"{path}, row {number}: a quote is never closed, so it swallows later rows. Close it.")
        yield number, row


def text_cells(path: Path, content: bytes, encoding: str | None = None) -> Cells:
    check_size(path, rows=max(content.count(b"\n"), content.count(b"\r") // 2))
    text, used = decode(content, encoding)
    pieces = _pieces(path, _cleaned(path, text))
    try:
        delimiter, pieces = _delimiter(first := next(pieces, [])), itertools.chain([first], pieces)
        if b'"' in content or delimiter == " ":
            rows = _split(itertools.chain.from_iterable(pieces), delimiter)
            cells = RowCells.of_rows(_checked(path, rows), delimiter)
        else:
            cells = RowCells.of_plain_lines(path, pieces, delimiter)
        last = cells.rows(range(cells.numbers.size)[-20:])
        if last and all(len(row) == 1 and "," in row[0] for row in last):
            # Whole lines in quotes: a CSV that a spreadsheet opened as one column and saved again.
            delimiter = _delimiter(lines := cells.column(0, np.arange(cells.numbers.size)).tolist())
            cells = RowCells.of_rows(
                ((cells.numbers[number - 1], row) for number, row in _split(lines, delimiter)), delimiter
            )
    except csv.Error as error:
        raise InputError(f"{path}: not valid CSV ({error}). Look for a quote that is never closed.") from None
    check_size(path, columns=cells.widths.max(initial=0))
    if not used.startswith("utf"):
        remark = f"text was read as {used}; --encoding names another, such as gbk, shift_jis or cp1251."
        cells.notes, cells.advice = (f"its {remark}",), f" Its {remark}"
    return cells
