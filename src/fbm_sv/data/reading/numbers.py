"""Reading a column of numbers, with the decimal mark settled by the whole column."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import CellError

_PLACEHOLDERS = {"", ".", "..", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "#n/a n/a", "#nv", "nan"}
_PLACEHOLDERS |= {"<na>", "null", "none", "nd", "holiday", "closed"}
_CURRENCY = re.compile(r"^[A-Z]{1,3}(?=[$])|^[A-Z]{3}(?![A-Za-z])|(?<![A-Za-z])([A-Z]{3}|kr\.?|zł)$")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_FORMS = {
    mark: re.compile(
        rf"[-+]?([0-9]*|[1-9][0-9]{{0,2}}([{group}][0-9]{{2,3}})*[{group}][0-9]{{3}})([{mark}][0-9]*)?([eE][-+]?[0-9]+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}


def is_placeholder(cell: str) -> bool:
    return cell.lower() in _PLACEHOLDERS


def _bare(cell: str) -> str:
    """Without currency signs, percent signs and the separators that can only mean thousands."""
    if _PLAIN.fullmatch(cell):
        return cell
    cell = _CURRENCY.sub("", unicodedata.normalize("NFKC", cell)).replace("\u2212", "-").replace("–", "-")
    cell = "".join(c for c in cell if not (c.isspace() or c in "'’%" or unicodedata.category(c) == "Sc"))
    if cell.endswith("-"):
        return "-" + cell[:-1]
    return "-" + cell[1:-1] if cell.startswith("(") and cell.endswith(")") else cell


def _value(bare: str, mark: str) -> float | None:
    if not _FORMS[mark].fullmatch(bare):
        return None
    try:
        return float(bare.replace("," if mark == "." else ".", "").replace(mark, "."))
    except ValueError:
        return None


def looks_like_number(cell: str) -> bool:
    return len(cell) < 60 and any(_value(_bare(cell), mark) is not None for mark in _FORMS)


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether these are row numbers: whole, and going up by one, apart from a few that were deleted."""
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 8 for cell in cells):
        return False
    steps = np.diff(list(map(int, cells)))
    return bool((steps > 0).all() and np.median(steps) == 1)


def _evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most cells demand, if any does."""
    votes = 0
    for bare in cells:
        votes += (_value(bare, ".") is not None) - (_value(bare, ",") is not None)
    return None if votes == 0 else "." if votes > 0 else ","


def _parse_plain(cells: Sequence[str], mark: str | None) -> Floats | None:
    """The usual column, of bare numbers that leave no doubt about their mark, at a twentieth of the cost."""
    joined = "\n".join(cells)
    used = "," if "," in joined else "."
    is_evident = mark or used not in joined or _evident_mark(cells[:: max(1, len(cells) // 20)]) == used
    if mark not in (None, used) or not is_evident or not re.fullmatch(rf"[-+0-9eE\n{used}]*", joined):
        return None
    try:
        texts = cells if used == "." else joined.replace(",", ".").split("\n")
        values = np.fromiter(map(float, [text or "nan" for text in texts] if "" in texts else texts), float)
    except ValueError:
        return None
    return values if values.size == len(cells) and not np.isinf(values).any() else None


def parse_numbers(cells: Sequence[str], neighbours: Iterable[str], mark: str | None, dot_is_likely: bool) -> Floats:
    """NaN for a placeholder. Cells of other columns break a tie such as 1,234."""
    if (values := _parse_plain(cells, mark)) is not None:
        return values
    cells = ["" if is_placeholder(cell) else cell for cell in cells]
    if (values := _parse_plain(cells, mark)) is not None:
        return values
    bare = [_bare(cell) or cell for cell in cells]
    mark = mark or _evident_mark(bare) or _evident_mark(_bare(cell) for cell in neighbours if len(cell) < 60)
    if mark is None:
        for index, text in enumerate(bare):
            if not dot_is_likely and _value(text, ".") != _value(text, ","):
                raise CellError(
                    index,
                    f"in {cells[index]!r} the mark could be a decimal or a thousands separator. "
                    "Give --decimal '.' or --decimal ','.",
                )
    values = np.full(len(cells), np.nan)
    for index, text in enumerate(bare):
        if text:
            value = _value(text, mark or ".")
            if value is None or not math.isfinite(value):
                raise CellError(
                    index, f"{cells[index]!r} is not a number like the others. Correct it or leave it empty."
                )
            values[index] = value
    return values
