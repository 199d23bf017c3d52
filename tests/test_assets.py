"""Files that hold several assets."""

import numpy as np
import pandas as pd
import pytest
from helpers import price_series

from fbm_sv import InputError
from fbm_sv.data.loading import load_observations
from fbm_sv.data.reading.table import open_table
from fbm_sv.data.request import DataRequest

CLOSES = pd.DataFrame({"NA": price_series(40), "BRK.B": price_series(40, seed=2) / 4})
FIELDS = pd.concat({"Open": CLOSES + 0.5, "High": CLOSES + 2, "Low": CLOSES - 1, "Close": CLOSES}, axis=1)
FIELDS.columns.names = ["Price", "Ticker"]
LONG = FIELDS.stack("Ticker", future_stack=True).rename_axis(columns=None)
BY_SYMBOL = LONG.swaplevel().sort_index()

FORMS = {
    "long": LONG.to_csv(),
    "long, by symbol": BY_SYMBOL.to_csv(),
    "long, under an unknown name": BY_SYMBOL.to_csv().replace("Ticker", "Papier"),
    "long, with no header": BY_SYMBOL.to_csv(header=False),
    "long, with a header for each": "".join(f"Acme\n{x.to_csv()}" for _, x in LONG.groupby("Ticker")),
    "a frame by date and symbol": LONG,
    "a frame by symbol and date": BY_SYMBOL.rename_axis([None, None]),
    "yfinance": FIELDS.to_csv(),
    "yfinance, by ticker": FIELDS.swaplevel(axis=1).to_csv(),
    "two bare header rows": FIELDS.rename_axis(columns=[None, None]).to_csv(),
    "a frame of two levels": FIELDS,
    "the same, by ticker": FIELDS.swaplevel(axis=1),
    "quantmod": FIELDS.set_axis([f"{symbol}.{field}" for field, symbol in FIELDS], axis=1).to_csv(),
    "tuples": FIELDS.set_axis(list(map(str, FIELDS)), axis=1).to_csv(),
    "closes": CLOSES.to_csv(),
    "closes, over a row of units": CLOSES.to_csv().replace("\n", "\n,USD,USD\n", 1),
}


@pytest.fixture
def table_of(tmp_path):
    def table_of(content):
        if isinstance(content, str):
            (tmp_path / "assets.csv").write_text(content)
        return open_table(tmp_path / "assets.csv" if isinstance(content, str) else content, "assets")

    return table_of


@pytest.mark.parametrize("form", FORMS)
def test_assets_are_named_and_each_can_be_taken(table_of, form):
    table = table_of(FORMS[form])
    assert sorted(table.symbols) == ["BRK.B", "NA"]
    with pytest.raises(InputError, match=r"(?=.*BRK\.B)(?=.*NA).*--symbol"):
        table.series()
    with pytest.raises(InputError, match=r"no symbol 'X'.*BRK\.B"):
        table.series("X")
    for symbol, closes in CLOSES.items():
        frame = table.series(symbol.lower(), with_range=True).frame
        assert (frame["value"].tolist(), list(frame.index)) == (closes.tolist(), list(closes.index))
        if not form.startswith("closes"):
            np.testing.assert_allclose(frame[["open", "high", "low"]], closes.to_numpy()[:, None] + [0.5, 2, -1])


@pytest.mark.parametrize("frame", [FIELDS[["Close", "High", "Low", "Open"]], LONG, BY_SYMBOL])
def test_a_workbook_with_merged_cells(tmp_path, frame):
    frame.to_excel(path := tmp_path / "assets.xlsx")
    assert open_table(path, "").series("NA").values.tolist() == CLOSES["NA"].tolist()


@pytest.mark.parametrize("ticker", ["MO", "SYM", "BV", "LOW"])
def test_a_ticker_that_looks_like_a_word(table_of, ticker):
    table = table_of(CLOSES.rename(columns={"NA": ticker}).to_csv())
    assert table.series(ticker).values.tolist() == CLOSES["NA"].tolist()
    with pytest.raises(InputError, match="--symbol"):
        table.series()


def test_assets_without_dates_are_not_spliced(table_of):
    table = table_of(BY_SYMBOL["Close"].reset_index("Ticker").to_csv(index=False).replace("Ticker", "stock"))
    assert table.symbols == ["BRK.B", "NA"]


def test_a_symbol_must_be_that_of_the_prices_too():
    with pytest.raises(InputError, match="no symbol 'NA'"):
        load_observations(DataRequest(BY_SYMBOL.loc[["BRK.B"]], realized=LONG.assign(rv5=1e-4), symbol="NA"))


def test_a_range_is_on_the_scale_of_the_adjusted_close(table_of):
    bars = BY_SYMBOL.loc["NA"]
    frame = table_of(bars.assign(**{"Adj Close": bars["Close"] / 2})).series(with_range=True).frame
    np.testing.assert_allclose(frame["high"], bars["High"] / 2)


def test_one_assets_fault_does_not_stop_another(table_of):
    table = table_of(LONG.to_csv() + "2021-03-01,NA,1,1,1,oops\n")
    assert len(table.series("BRK.B").frame) == 40
    with pytest.raises(InputError, match=r"row 82.*oops"):
        table.series("NA")


def test_symbols_in_turn_are_one_asset_only_if_the_price_carries_on(table_of):
    renamed = pd.DataFrame({"ticker": ["FB"] * 20 + ["META"] * 20, "close": CLOSES["NA"]})
    series = table_of(renamed).series()
    assert len(series.frame) == 40 and "FB, META" in series.notes[-1]
    assert len(table_of(renamed.assign(permno=13407)).series().frame) == 40
    with pytest.raises(InputError, match="2 assets"):
        table_of(renamed.assign(close=[*CLOSES["NA"][:20], *CLOSES["BRK.B"][20:]])).series()


def test_tables_side_by_side_keep_their_own_dates(table_of):
    later = CLOSES["BRK.B"].shift(7, "D")
    table = table_of(pd.concat([CLOSES["NA"].reset_index(), later.reset_index()], axis=1).to_csv(index=False))
    assert list(table.series("BRK.B").frame.index) == list(later.index)


def test_titles_over_tables_side_by_side_are_symbols(table_of):
    rows = (f"{day:%Y-%m-%d},{one},,{day:%Y-%m-%d},{other}\n" for day, one, other in CLOSES.itertuples())
    table = table_of("IBM US Equity,,,SAP GY Equity,\nDate,PX_LAST,,Date,PX_LAST\n" + "".join(rows))
    assert table.symbols == ["IBM US Equity", "SAP GY Equity"]
    assert [table.series(symbol).values.tolist() for symbol in table.symbols] == CLOSES.T.to_numpy().tolist()


def test_a_sheets_name_serves_as_a_symbol(tmp_path):
    sheets = {"AAA": CLOSES["NA"], "BBB": CLOSES["BRK.B"], "Fear": CLOSES["NA"] / 50, "All": LONG}
    with pd.ExcelWriter(path := tmp_path / "assets.xlsx") as writer:
        for name, values in sheets.items():
            values.to_excel(writer, sheet_name=name)
    assert any("'AAA', and not 'BBB', 'Fear'" in note for note in load_observations(DataRequest(path)).notes)
    observations = load_observations(DataRequest(path, vix=path, symbol="bbb", proxy_symbol="Fear"))
    np.testing.assert_allclose(np.exp(observations.log_price), sheets["BBB"])
    np.testing.assert_allclose(100 * np.exp(observations.proxy / 2), sheets["Fear"])
    variances = LONG.assign(rv5=np.tile([1e-4, 2e-4, 1.5e-4, 0.9e-4], 20))
    with pytest.raises(InputError, match=r"no symbol 'BRK\.B'"):
        load_observations(DataRequest(path, realized=variances, symbol="BRK.B"))
    for symbol, message in (("CCC", "another's name .'BBB'"), ("All", "2 assets.*Move the sheet")):
        with pytest.raises(InputError, match=message):
            load_observations(DataRequest(path, symbol=symbol))


def test_one_file_serves_prices_and_proxy():
    both = LONG.assign(rv5=np.tile([1e-4, 2e-4, 1.5e-4, 0.9e-4], 20))
    observations = load_observations(DataRequest(both, realized=both, symbol="BRK.B"))
    np.testing.assert_allclose(np.exp(observations.proxy), 252 * both["rv5"].xs("BRK.B", level="Ticker"))

    pair = pd.concat({"Close": pd.DataFrame({"^VIX": CLOSES["BRK.B"] / 15, "^GSPC": CLOSES["NA"]})}, axis=1)
    for symbol in (None, "^GSPC"):
        observations = load_observations(DataRequest(pair, vix=pair, symbol=symbol))
        np.testing.assert_allclose(np.exp(observations.log_price), CLOSES["NA"])
        np.testing.assert_allclose(100 * np.exp(observations.proxy / 2), CLOSES["BRK.B"] / 15)


@pytest.mark.parametrize("fault", ["2020-13-45,NA,1,2,1,1", "2020-01-01,NA,1,2,1,1,234.5"])
@pytest.mark.parametrize("row", [5, 60])
def test_a_faulty_row_of_a_long_file_concerns_only_its_asset(table_of, fault, row):
    lines = FORMS["long"].splitlines()
    table = table_of("\n".join([*lines[:row], fault, *lines[row:]]))
    assert table.series("BRK.B").values.tolist() == CLOSES["BRK.B"].tolist()
    with pytest.raises(InputError, match=f"row {row + 1}: "):
        table.series("NA")
