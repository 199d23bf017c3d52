"""From a CSV, text, Excel, zip or gzip file to rows of trimmed cells."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from fbm_sv.data.dates import looks_like_date
from fbm_sv.support.errors import InputError
from fbm_sv.support.text import decode, read_bytes, too_large

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000

_SAMPLE_LINES = 200
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]


class Cells(NamedTuple):
    rows: list[Row]  # without the empty ones
    delimiter: str  # empty for a workbook


def _too_many_rows(path: Path) -> InputError:
    return InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows. Keep only the part you need.")


def _trim(cell: str) -> str:
    cell = cell.strip()
    if cell[:1] in "=\"'":  # how spreadsheets mark a cell as text
        cell = cell.removeprefix("=").strip("\"'").strip()
    return cell


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    number = 1
    for cells in reader:
        trimmed = [_trim(cell) for cell in cells]
        if any(trimmed):
            yield Row(number, trimmed)
        number = reader.line_num + 1


def _delimiter(lines: list[str]) -> str:
    """The one that most often gives rows of one width with a date in a cell. Ties go to the rarer mark."""

    def score(delimiter: str) -> int:
        rows = (row.cells for row in _split(lines[:_SAMPLE_LINES], delimiter) if len(row.cells) > 1)
        return sum(any(looks_like_date(cell) for cell in cells) for cells in rows)

    scores = {delimiter: score(delimiter) for delimiter in "\t;|,"}
    if not any(scores.values()):
        if score(" "):
            return " "
        scores = Counter({delimiter: sum(delimiter in line for line in lines[:_SAMPLE_LINES]) for delimiter in scores})
    return max(scores, key=scores.__getitem__)


def text_cells(path: Path, content: bytes) -> Cells:
    text = decode(content)
    if "\x00" in text[:10_000]:
        raise InputError(f"{path}: this is not a text or xlsx file. Export it as CSV.")
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise _too_many_rows(path)
    if not text.isascii():
        text = text.translate(_INVISIBLE)
    lines = io.StringIO(re.sub(r"\r\r\n", "\n", text), newline=None).readlines()
    try:
        delimiter = _delimiter(lines)
        rows = list(_split(lines, delimiter))
        if rows and all(len(row.cells) == 1 and "," in row.cells[0] for row in rows[-20:]):
            # Whole lines in quotes: a CSV that a spreadsheet opened as one column and saved again.
            delimiter = _delimiter(lines := [row.cells[0] for row in rows])
            rows = [Row(rows[row.number - 1].number, row.cells) for row in _split(lines, delimiter)]
    except csv.Error as error:
        raise InputError(f"{path}: not valid CSV ({error}). Look for a quote that is never closed.") from None
    for row in rows if '"' in text else ():
        if any("\n" in cell and re.search(r"\n\d", cell) for cell in row.cells):
            raise InputError(f"{path}, row {row.number}: a quote is never closed, so it swallows later rows. Close it.")
    return Cells(rows, delimiter)


def _workbook_cells(path: Path, content: bytes) -> Cells:
    """The first sheet that has dates."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not read
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some exporters store a wrong size
            rows = []
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if number > MAX_ROWS:
                    raise _too_many_rows(path)
                cells = ["" if value is None else _trim(str(value)) for value in values]
                if any(cells):
                    rows.append(Row(number, cells))
            if sum(looks_like_date(cell) for row in rows[:_SAMPLE_LINES] for cell in row.cells) > 1:
                return Cells(rows, "")
    raise InputError(f"{path}: no sheet has a column of dates. Put dates and values side by side.")


def _archive_cells(path: Path, content: bytes) -> Cells:
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = [item for item in archive.infolist() if not (item.is_dir() or item.filename.startswith("__MACOSX"))]
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise too_large(path, MAX_BYTES)
    if "xl/workbook.xml" in archive.namelist():
        return _workbook_cells(path, content)
    if len(members) != 1:
        raise InputError(f"{path}: an archive of {len(members)} files. Give one CSV or xlsx file.")
    return text_cells(path, archive.read(members[0]))


def read_cells(path: Path) -> Cells:
    return content_cells(path, read_bytes(path, MAX_BYTES))


def content_cells(path: Path, content: bytes) -> Cells:
    """`path` only names it in messages."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file. Save it as xlsx or CSV.")
    try:
        if content.startswith(b"PK"):
            return _archive_cells(path, content)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        KeyError,
        RuntimeError,
        SyntaxError,
        ValueError,
    ) as error:
        raise InputError(f"{path}: the archive or workbook is damaged ({error}). Export it again.") from None
    if len(content) > MAX_BYTES:
        raise too_large(path, MAX_BYTES)
    return text_cells(path, content)
