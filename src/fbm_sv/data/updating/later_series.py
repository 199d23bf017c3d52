"""Reading the series for an update as those of the fit were read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fbm_sv.data.maturities import days_of, implied_name, is_ticker, outwards, with_vix_apart
from fbm_sv.data.observations import Observations
from fbm_sv.data.request import LAYOUT_KEYS, DataRequest
from fbm_sv.data.sources.given import Given, Reader
from fbm_sv.support.errors import InputError

_FLAGS = {"prices": "PRICES or --ticker", "realized": "--realized", "implied": "--vix", "intraday": "--intraday"}
_DOWNLOADED_OVERLAP = pd.Timedelta(days=21)
_AS_YAHOO_HAS_IT = {"prices": {}, "implied": {"power": 2, "factor": 1e-4}}


def _series_of(old: Observations) -> list[str]:
    made = ["realized"] * ("intraday" in old.reading)
    return [name for name in {**_FLAGS, **outwards(old.measures)} if name in old.reading and name not in made]


def _check_names(old: Observations, request: DataRequest) -> None:
    sources = {"prices": (request.prices, request.ticker), "implied": (request.vix, request.vix_ticker)}
    sources |= {name: (getattr(request, name), None) for name in ("realized", "intraday")}
    wanted, implied = _series_of(old), {implied_name(days): (x, None) for days, x in (request.implied or {}).items()}
    for name, own in (dict.fromkeys(wanted, (None, None)) | sources | implied).items():
        flag = _FLAGS.get(name, f"--implied {days_of(name)}=FILE")
        if (count := sum(source is not None for source in own)) > 1:
            raise InputError(f"Give either a file or a ticker for {flag.split()[0]}, and not both.")
        if count and name not in wanted:
            raise InputError(f"The fit was made without {flag}. Leave that out, or make a new fit with it.")
        if not count and name in wanted:
            raise InputError(f"The fit was made with {flag}, so give that for the new days too.")


def _is_alike(given: Given, old: Observations, *keys: str) -> bool:
    pairs = ((series.reading[key], old.reading[name][key]) for name, series in given.by_name().items() for key in keys)
    return all(new in ("", "value", before) for new, before in pairs)


def _read(old: Observations, request: DataRequest, stated: Mapping[str, Any]) -> Given:
    """What the fit was told about its files' layout may not suit these, whose columns must then have the same names."""
    reader = Reader({name: old.reading[name].get("date_order", "") for name in _series_of(old)})
    try:
        return reader(request)
    except InputError as error:
        try:
            given = reader(replace(request, **{key: stated.get(key) for key in LAYOUT_KEYS}))
        except InputError:
            raise error from None
        if not _is_alike(given, old, "name", "symbol"):
            raise
        return given


def _require_same_ticker(before: str | None, stated: str) -> None:
    if before not in (None, stated):
        raise InputError(f"The fit is of {before}, and not {stated}. Leave the ticker out.")


def later_series(old: Observations, stated: Mapping[str, Any]) -> tuple[Given, dict[str, Any]]:
    """`stated` has some of `UPDATE_KEYS`. It also gives the `reading` of the updated observations."""
    if old.dates is None or not old.can_be_continued:
        raise InputError(
            "This fit cannot be updated. That needs a fit of dated, daily series, made by this release or a later one. "
            "Make a new fit."
        )
    reading, options, stated = dict(old.reading), dict(old.reading["options"]), with_vix_apart(stated)
    tickers = {int(days): ticker for days, ticker in options.pop("implied", {}).items()}
    for days, source in stated.get("implied", {}).items():
        if is_ticker(source):
            _require_same_ticker(tickers.get(days), source)
        if is_ticker(source) and days not in tickers and implied_name(days) in reading:
            reading[implied_name(days)] = {"name": "", "symbol": "", **_AS_YAHOO_HAS_IT["implied"]}
    stated["implied"] = tickers | stated.get("implied", {})
    for name, file, ticker in (("prices", "prices", "ticker"), ("implied", "vix", "vix_ticker")):
        if file in stated:
            options.pop(ticker, None)
        elif ticker in stated:
            _require_same_ticker(options.get(ticker), stated[ticker])
            if ticker not in options and name in reading:
                reading[name] = {"name": "", "symbol": "", **_AS_YAHOO_HAS_IT[name]}
                options.pop("returns" if name == "prices" else "", None)
    request = DataRequest(**options | dict(stated))
    _check_names(old, request)
    # The symbols were matched when the fit was made, and are held against the fit's below.
    given = _read(old, replace(request, as_given=True, start=pd.Timestamp(old.dates[-1]) - _DOWNLOADED_OVERLAP), stated)
    for name, series in given.by_name().items():
        if not series.is_dated:
            raise series.refusal("it has no dates, so its days cannot be told from the fit's. Add them.")
        before, is_stated = reading[name]["symbol"], {"symbol", "proxy_symbol"} & set(stated)
        if before and series.symbol not in ("", before) and not is_stated:
            raise series.refusal(
                f"it is of {series.symbol}, and the fit of {before}. --symbol says that this is meant."
            )
    return given, reading | {"options": request.lasting_options()}
