"""Excel's two formats."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from fbm_sv.data.reading.cells import Cells, Row, RowCells, cell, check_size, outer_columns
from fbm_sv.data.reading.columns import listed
from fbm_sv.data.reading.dates import looks_like_date
from fbm_sv.data.reading.names import matching, role_of
from fbm_sv.data.reading.numbers import looks_like_number
from fbm_sv.support.errors import InputError

_Sheet = Iterable[Iterable[Any]]
_TICKER = re.compile(r"(?!DATA$)[\^.$]?[A-Z][A-Z0-9.=-]{0,9}")
_FORMULA = re.compile(rb'(?<! t="str")><f>[^<]*</f>(?:<v ?/>|<v>([^<]*)</v>)?</c>')  # an empty text is a result
_MAC_EPOCH = datetime.datetime(1904, 1, 1)
_STRICT = b"purl.oclc.org/ooxml"


def _texts(values: Sequence[Any]) -> Row:
    """Up to the last value. A formatted cell can pad a row to 16,384 columns."""
    left, row = len(values) - values.count(None), []
    for value in values:
        if not left:
            break
        left -= value is not None
        row.append("" if value is None else str(value))
    return row


def _numbered(path: Path, sheet: _Sheet) -> Iterator[tuple[int, Row]]:
    for number, values in enumerate(sheet, 1):
        check_size(path, rows=number)
        yield number, _texts(tuple(values))


def _with_merged_dates(numbered: Iterable[tuple[int, Row]]) -> list[tuple[int, Row]]:
    """pandas writes a date once for all its symbols, in a merged cell."""
    rows = list(numbered)

    def lacks_the_date_above(at: int) -> bool:
        row = rows[at][1]
        return len(row) > 2 and not row[0] and bool(row[1]) and looks_like_date(cell(rows[at - 1][1], 0))

    if sum(map(lacks_the_date_above, range(1, len(rows)))) > 2:  # fewer may be footers
        for at in range(1, len(rows)):
            if lacks_the_date_above(at) and any(map(looks_like_number, rows[at][1])):
                rows[at][1][0] = rows[at - 1][1][0]
    return rows


def _best_sheet(path: Path, sheets: Mapping[str, _Sheet], visible: list[str], wanted: str | None) -> Cells:
    """The one wanted if it has numbers, or the first visible one with dates, or else the first with numbers."""
    chosen, best = wanted and matching(sheets, wanted), None
    for name in [chosen, *visible] if chosen else visible:
        cells = RowCells.of_rows(_with_merged_dates(_numbered(path, sheets[name])))
        texts = [row[column] for row in cells.head() for column in outer_columns(len(row))]
        is_dated, is_numeric = (sum(map(test, texts)) > 1 for test in (looks_like_date, looks_like_number))
        if is_dated or (is_numeric and not best):
            best = name, cells
        if is_dated or (is_numeric and name == chosen):
            break
    if not best:
        raise InputError(f"{path}: no sheet has a column of numbers. Put dates and values side by side.")
    name, cells = best
    others = listed(repr(other) for other in sheets if other != name)
    cells.notes = (f"read the sheet {name!r}" + f", and not {others}" * bool(others) + ".",)
    cells.symbol = name if others and _TICKER.fullmatch(name) and not role_of(name) else ""
    cells.sheets, cells.chosen_sheet = tuple(sheets), (name,) * (name == chosen)
    cells.advice = f" That is in the sheet {name!r}; --symbol also takes another's name ({others})." * bool(others)
    return cells


def xlsx_cells(path: Path, content: bytes, wanted: str | None) -> Cells:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(content))
    if _STRICT in archive.read("xl/workbook.xml"):
        raise InputError(
            f"{path}: it is in Strict Open XML, which cannot be read. Save it as an Excel Workbook or CSV."
        )
    results = {x for name in archive.namelist() if "worksheets/" in name for x in _FORMULA.findall(archive.read(name))}
    has_placeholders = results == {b"0"}  # libraries that write formulas store 0 for each

    def rows(sheet: Any) -> _Sheet:
        sheet.reset_dimensions()  # some exporters store a wrong size
        if has_placeholders:
            yield from ([None if x.data_type == "f" else x.value for x in row] for row in sheet.iter_rows())
        else:
            yield from sheet.iter_rows(values_only=True)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not has_placeholders)
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        remark = "formulas without a stored result count as empty. A spreadsheet program stores them when it saves."
        advice = f" Its {remark}" * (has_placeholders or b"" in results)
        try:
            cells = _best_sheet(path, {sheet.title: rows(sheet) for sheet in book.worksheets}, visible, wanted)
        except InputError as error:
            raise InputError(f"{error}{advice}") from None
    cells.notes += (remark,) * bool(advice)
    cells.advice, cells.epoch = cells.advice + advice, book.epoch
    return cells


def xls_cells(path: Path, content: bytes, wanted: str | None) -> Cells:
    import xlrd

    def value(kind: int, stored: Any) -> Any:
        if kind == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(stored, book.datemode)
            return moment.time() if stored < 1 else moment
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[stored]
        return int(stored) if kind == xlrd.XL_CELL_NUMBER and stored.is_integer() else stored

    def rows(sheet: Any) -> _Sheet:
        return (itertools.starmap(value, ((x.ctype, x.value) for x in row)) for row in sheet.get_rows())

    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    except Exception as error:  # xlrd lets struct's errors and its own assertions through
        raise InputError(f"{path}: a damaged or encrypted Excel file ({error}). Save it as xlsx or CSV.") from None
    visible = [sheet.name for sheet in book.sheets() if not sheet.visibility]
    cells = _best_sheet(path, {sheet.name: rows(sheet) for sheet in book.sheets()}, visible, wanted)
    cells.epoch = _MAC_EPOCH if book.datemode else cells.epoch
    return cells
