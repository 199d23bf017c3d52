"""The columns of a table of option quotes, by their roles."""

import re

import numpy as np

from fbm_sv.data.reading.cells import Cells, Texts
from fbm_sv.data.reading.dates import from_serial, parse_dates
from fbm_sv.data.reading.names import key
from fbm_sv.data.reading.numbers import looks_like_number, parse_numbers
from fbm_sv.data.reading.rows import RowError, raise_first, too_wide
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import CellError, InputError

_VOLATILITY = "(iv|ivol|vol|volatility|impl(ied)?vol(atility)?)"
# Each is matched as `key` spells it. Cboe adds the time of day to some.
_NAMES = {
    "strike": "strike(price)?|k",
    "expiry": "(expiry|expiration|expire|exp|ex|maturity)date|expiry|expiration",
    "maturity": "maturity",
    "contract": "contract(symbol|name)|optionsymbol",
    "volatility": rf"(?!vol$)(mid|mark|market)?{_VOLATILITY}(mid|\d{{4}})?",
    "bid_volatility": f"bid{_VOLATILITY}|{_VOLATILITY}bid",
    "ask_volatility": f"ask{_VOLATILITY}|{_VOLATILITY}ask",
    "bid": r"(best)?bid(price|\d{4})?",
    "ask": r"(best)?(ask|offer)(price|\d{4})?",
    "price": "price|optionprice",
    "mark": "(mid|mark)(price)?",  # a file may have both
    "forward": "fwd|forward(price)?",
    "kind": "optiontype|cp(flag)?|callput|putcall|right",
    "type": "type",
    "date": "(quote|trade|asof)?date(time)?",
    "traded": "lasttradedate",
    "style": "(exercise|option)?style|exercisetype",
    "underlying": r"(active)?underlying(price|last)?(\d{4})?|spot(price)?",
    "asset": "(underlying)?(symbol|ticker)|(option)?root",
}
_MAY_REPEAT = ("mark", "underlying", "asset")
_MAYBE_VOLUME = re.compile("(bid|ask)vol|vol(bid|ask)")
_CONTRACT = re.compile(r"(\d\d)(\d\d)(\d\d)([CP])\d{8}$")  # the OCC's symbol, which Yahoo gives in place of a column


def _header(cells: Cells) -> tuple[int, dict[str, int]]:
    """Its row, and each role's column."""
    for at, row in enumerate(cells.head()):
        found = [(role, i) for i, x in enumerate(row) for role, form in _NAMES.items() if re.fullmatch(form, key(x))]
        if "strike" in (places := dict(found)) and len(found) > 1:
            if twice := [row[i] for role, i in found if places[role] != i and role not in _MAY_REPEAT]:
                raise InputError(f"there are two columns like {twice[0]!r}. Give one, with a row for each option.")
            return at, places
    raise InputError("no header was found. Give a row for each option, under expiry, strike and implied_volatility.")


class QuoteColumns:
    def __init__(self, cells: Cells) -> None:
        self._cells, (at, self._places), self._date_order = cells, _header(cells), ""
        self.names, self._rows = cells.rows([at])[0], np.arange(at + 1, cells.numbers.size)
        has_digit = np.array([bool(re.search(r"\d", x)) for x in self.texts("strike")], bool)  # unlike a footer
        self._rows = self._rows[has_digit & (cells.column(0, self._rows).astype("U1") != "#")]
        if not self._rows.size:
            raise InputError("it has no rows with a strike. Check the file.")
        raise_first(cells, too_wide(cells, self._rows, cells.widths[at]), self._rows)
        self._sample = [x for own in cells.rows(self._rows[:50]) for x in own if looks_like_number(x)]
        for role in list(self._places):
            if _MAYBE_VOLUME.fullmatch(key(self.name(role))) and not (np.nan_to_num(self.numbers(role)) % 1).any():
                del self._places[role]
        if "underlying" in self and not any(map(looks_like_number, self.texts("underlying")[:50])):
            self._places["asset"] = self._places.pop("underlying")

    def name(self, role: str) -> str:
        return self.names[self._places[role]]

    def __contains__(self, role: str) -> bool:
        return role in self._places

    def texts(self, role: str) -> Texts:
        return (
            self._cells.column(self._places[role], self._rows) if role in self else np.full(self._rows.size, "", object)
        )

    def fault(self, index: int, problem: object) -> RowError:
        return RowError(self._cells.numbers[self._rows[index]], problem)

    def numbers(self, role: str) -> Floats:
        try:
            return parse_numbers(self.texts(role).tolist(), self._sample, None, True)
        except CellError as error:
            raise self.fault(error.index, error) from None

    def dates(self, role: str) -> np.ndarray:
        """A column that settles the order of day and month settles it for the later ones."""
        texts = self.texts(role)
        if role == "contract":
            texts = np.array(["20{}-{}-{}".format(*m.groups()) if (m := _CONTRACT.search(x)) else x for x in texts])
        try:
            stamps = parse_dates(np.array(list(map(from_serial, texts)), object), None, self._date_order)
        except CellError as error:
            problem = re.sub(r"( like the others)?\. (Give --date-format|Correct it).*", "", str(error))
            remedy = " Trading days go in a column maturity." * (role == "expiry" and texts[error.index].isdigit())
            raise self.fault(error.index, f"{problem}. Write YYYY-MM-DD.{remedy}") from None
        self._date_order = stamps.order or self._date_order
        return stamps.wall.astype("M8[D]")

    def assets(self) -> Texts:
        """The underlying's symbol, without the rest of an option's."""
        texts = self.texts("asset" if "asset" in self else "contract")
        return np.array([re.sub(r"[\s_.-]*\d{6}[CP]\d.*|-\d+[A-Z]{3}\d\d-.*", "", x) for x in texts], object)

    def styles(self) -> list[str]:
        """`a` for American, `e` for European, and otherwise unknown."""
        return [x[:1].lower() for x in self.texts("style")]

    def signs(self) -> Floats:
        """1 for a call, −1 for a put, and 0 where the file does not say."""
        kinds = list(self.texts("kind" if "kind" in self else "type"))
        if not any(kinds):
            kinds = [found[4] if (found := _CONTRACT.search(x)) else "" for x in self.texts("contract")]
        return np.array([{"c": 1.0, "p": -1.0}.get(x[:1].lower(), 0.0) for x in kinds])
