"""From a request to observations: the one path behind the command, the function and the config."""

from dataclasses import replace

from fbm_sv.data.assemble import Inputs, assemble
from fbm_sv.data.given import Reader
from fbm_sv.data.measurements import load_measurements
from fbm_sv.data.observations import Observations
from fbm_sv.data.reading.columns import Purpose
from fbm_sv.data.reading.table import ReadOptions
from fbm_sv.data.request import DataRequest, as_text, check_request
from fbm_sv.data.screening import maturity_notes
from fbm_sv.data.without_prices import without_prices
from fbm_sv.support.errors import InputError


def load_observations(
    request: DataRequest, of_prices: bool = True, takes_any_series: bool = False, reader: Reader | None = None
) -> Observations:
    """`takes_any_series` is for a model that can use a range, two proxies, or proxies without prices."""
    check_request(request, of_prices, takes_any_series)
    if not of_prices:
        own = as_text(request.column), request.date_format, request.timezone, request.decimal
        options = ReadOptions(*own, Purpose.MEASUREMENTS)
        return load_measurements(request.prices, options, as_text(request.symbol), request.start, request.end)
    with_range = takes_any_series and not request.no_range and request.realized is None and request.intraday is None
    given = (reader or Reader())(request, with_range)
    if request.symbol is not None and not given.is_symbol_used:
        if given.prices:
            raise InputError("symbol chooses an asset in a file, and a ticker needs none. Leave it out.")
        proxy = next(iter(given.by_name().values()))
        raise proxy.refusal(f"it has no symbol {request.symbol!r}. Correct --symbol, or leave it out.")
    if given.prices is None:
        observations = without_prices(given.by_name(), request.start, request.end, request.calendar, request.proxy_unit)
    else:
        inputs = Inputs(
            prices=given.prices,
            vix=given.implied,
            realized=given.realized,
            maturities=given.maturities,
            intraday=given.intraday,
            start=request.start,
            end=request.end,
            returns=request.returns,
            calendar=request.calendar,
            unit=request.unit,
            proxy_unit=request.proxy_unit,
            proxy_shift=None if request.proxy_shift is None else int(request.proxy_shift),
            drop_unchanged=bool(request.drop_unchanged),
            with_range=with_range,
            takes_any_series=takes_any_series,
        )
        observations = assemble(inputs)
    notes = (*observations.notes, *maturity_notes(observations.measures))
    return replace(observations, notes=notes, reading={**observations.reading, "options": request.lasting_options()})
