"""Excel's two formats."""

import io
import itertools
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fbm_sv.data.reading.cells import Cells, Row, RowCells, check_size, outer_columns
from fbm_sv.data.reading.dates import looks_like_date
from fbm_sv.data.reading.numbers import looks_like_number
from fbm_sv.support.errors import InputError

_Sheet = Iterable[Iterable[Any]]


def _numbered(path: Path, sheet: _Sheet) -> Iterator[tuple[int, Row]]:
    for number, values in enumerate(sheet, 1):
        check_size(path, rows=number)
        yield number, ["" if value is None else str(value) for value in values]


def _best_sheet(path: Path, sheets: Iterable[tuple[str, _Sheet]]) -> Cells:
    """The first that has dates, or else the first with numbers."""
    undated: list[Cells] = []
    for name, sheet in sheets:
        cells = RowCells.of_rows(_numbered(path, sheet))
        cells.notes = (f"read the sheet {name!r}.",)
        texts = [row[column] for row in cells.head() for column in outer_columns(len(row))]
        if sum(map(looks_like_date, texts)) > 1:
            return cells
        if sum(map(looks_like_number, texts)) > 1 and not undated:
            undated.append(cells)
    if not undated:
        raise InputError(f"{path}: no sheet has a column of numbers. Put dates and values side by side.")
    return undated[0]


def xlsx_cells(path: Path, content: bytes) -> Cells:
    import openpyxl

    def sheets() -> Iterator[tuple[str, _Sheet]]:
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some exporters store a wrong size
            if sheet.sheet_state == "visible":
                yield sheet.title, sheet.iter_rows(values_only=True)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not read
        return _best_sheet(path, sheets())


def xls_cells(path: Path, content: bytes) -> Cells:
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
    return _best_sheet(path, ((sheet.name, rows(sheet)) for sheet in book.sheets() if not sheet.visibility))
