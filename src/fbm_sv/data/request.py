"""A user's description of a dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from fbm_sv.data.maturities import is_ticker, with_vix_apart
from fbm_sv.data.preparing import proxies, quantities
from fbm_sv.support.errors import InputError, whole_number

SERIES_KEYS = ("prices", "vix", "realized", "intraday")
LAYOUT_KEYS = tuple(prefix + key for prefix in ("", "proxy_") for key in ("symbol", "column", "date_format", "decimal"))
UPDATE_KEYS = (*SERIES_KEYS, "implied", "ticker", "vix_ticker", "end", "timezone", "encoding", "as_given", *LAYOUT_KEYS)


@dataclass(frozen=True)
class DataRequest:
    """Each series is a path or a Python object."""

    prices: Any = None
    ticker: str | None = None
    vix: Any = None
    vix_ticker: str | None = None
    realized: Any = None
    intraday: Any = None
    start: Any = None
    end: Any = None
    returns: str | None = None
    calendar: str | None = None
    column: str | None = None
    proxy_column: str | None = None
    date_format: str | None = None
    proxy_date_format: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    proxy_decimal: str | None = None
    symbol: str | None = None
    proxy_symbol: str | None = None
    unit: str | None = None
    proxy_unit: str | None = None
    proxy_shift: int | None = None
    drop_unchanged: bool | None = None
    no_range: bool | None = None
    as_given: bool | None = None
    encoding: str | None = None
    implied: Any = None  # once made, a series or a ticker by its days, without the VIX's

    def __post_init__(self) -> None:
        vars(self).update(with_vix_apart(vars(self)))

    @property
    def has_many_series(self) -> bool:
        """Whether it asks for what a model of prices and one proxy cannot give."""
        has_vix, has_prices = (self.vix is not None or self.vix_ticker, self.prices is not None or self.ticker)
        return self.implied is not None or (self.realized is not None) + bool(has_vix) > bool(has_prices)

    def lasting_options(self) -> dict[str, Any]:
        """Those that hold for later days too, as JSON takes them."""
        kinds = {"proxy_shift": int, "drop_unchanged": bool, "no_range": bool}
        stated = {key: value for key, value in vars(self).items() if value is not None and value is not False}
        tickers = {str(days): x for days, x in stated.pop("implied", {}).items() if is_ticker(x)}
        passing = (*SERIES_KEYS, "start", "end", "as_given")
        kept = {key: kinds.get(key, str)(x) for key, x in stated.items() if key not in passing}
        return kept | ({"implied": tickers} if tickers else {})


def files_among(options: Mapping[str, Any]) -> dict[str, Any]:
    """By their key, or for those of `implied`, by a name like a measure's."""
    implied = {f"implied_{days}": x for days, x in (options.get("implied") or {}).items() if not is_ticker(x)}
    return {key: options[key] for key in SERIES_KEYS if key in options} | implied


REQUEST_KEYS = tuple(field.name for field in fields(DataRequest))
_MEASUREMENT_KEYS = (
    "prices",
    "start",
    "end",
    "column",
    "date_format",
    "timezone",
    "decimal",
    "symbol",
    "encoding",
    "as_given",
)
_OF_PRICES = {"intraday", "returns", "unit", "column", "date_format", "decimal", "drop_unchanged", "proxy_shift"}
_LARGEST_SHIFT = 31


def as_text(name: object) -> str | None:
    """A column or a symbol may be given as a number."""
    return None if name is None else str(name)


def check_request(request: DataRequest, of_prices: bool, takes_any_series: bool) -> None:
    given = [key for key, value in vars(request).items() if value is not None and value is not False]
    if request.has_many_series and not takes_any_series:
        raise InputError("This model takes prices and at most one proxy. Give --model rough, or leave --model out.")
    series = {"vix", "vix_ticker", "realized"}.intersection(given)
    if "implied" in given and not {"prices", "ticker", *series}.intersection(given):
        raise InputError("Without prices or --realized, --implied must include 30 days. Add one of those.")
    if ("prices" in given) == ("ticker" in given) and ("prices" in given or not series):
        raise InputError("Give either prices or a ticker, and not both; or else --realized or --vix alone.")
    if "vix" in given and "vix_ticker" in given:
        raise InputError("Give either a VIX series or a VIX ticker, and not both.")
    if not {request.decimal, request.proxy_decimal} <= {None, ".", ","}:
        raise InputError("The decimal mark must be '.' or ','.")
    if not of_prices and (unusable := [key for key in given if key not in _MEASUREMENT_KEYS]):
        raise InputError(f"This model has no prices, so it takes one series and no {', '.join(unusable)}.")
    if not {"prices", "ticker"}.intersection(given) and (idle := _OF_PRICES.intersection(given)):
        name = min(idle)
        remedy = (
            f"Give proxy_{name} for the other file"
            if hasattr(request, f"proxy_{name}")
            else "Add them, or leave it out"
        )
        raise InputError(f"{name} is for prices, and there are none. {remedy}.")
    if takes_any_series and {"realized", "intraday"} <= set(given):
        raise InputError("Intraday bars give a realized measure, and so does realized. Keep one.")
    if not series and (idle := {"proxy_symbol", "proxy_unit", "proxy_shift"}.intersection(given)):
        raise InputError(f"{min(idle)} is given, but no proxy. Add --vix or --realized, or leave it out.")
    for flag in ("drop_unchanged", "no_range", "as_given"):
        if getattr(request, flag) not in (None, True, False):
            raise InputError(f"{flag} is {getattr(request, flag)!r}. Give true or false.")
    quantities.check_choices(request.returns, request.unit)
    proxies.check_choice(request.proxy_unit, "realized" in given)
    if request.proxy_shift is not None:
        whole_number("proxy_shift", request.proxy_shift, -_LARGEST_SHIFT, _LARGEST_SHIFT)
