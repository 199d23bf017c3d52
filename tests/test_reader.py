import csv
import datetime as dt
import gzip
import io
import re
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars
import pytest
import xlwt
from helpers import price_series
from hypothesis import given
from hypothesis import strategies as st

from fbm_sv import InputError
from fbm_sv.data.reading import cells
from fbm_sv.data.reading.table import ReadOptions, read_series

CLEAN = price_series(40)


def table(date="%Y-%m-%d", number="{:.2f}".format, delimiter=",", header=("Date", "Close"), series=CLEAN):
    writer = csv.writer(stream := io.StringIO(), delimiter=delimiter, lineterminator="\n")
    writer.writerows([header] if header else [])
    writer.writerows(
        [date(day) if callable(date) else day.strftime(date), number(value)] for day, value in series.items()
    )
    return stream.getvalue()


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("prices.csv", text)
    return buffer.getvalue()


def workbook():
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        pd.DataFrame({"About": ["nothing here"]}).to_excel(writer, sheet_name="Notes")
        (2 * CLEAN).to_excel(writer, sheet_name="Old")
        writer.sheets["Old"].sheet_state = "hidden"
        CLEAN.to_excel(writer, sheet_name="Prices", startrow=2, startcol=1)
    return buffer.getvalue()


def wide(**columns):
    return pd.DataFrame(columns).to_csv()


def bars(*names):
    """Each opens at the close before it."""
    opens = CLEAN.shift(fill_value=999.0)
    known = {"o": opens, "h": np.maximum(opens, CLEAN) + 1, "l": np.minimum(opens, CLEAN) - 1, "c": CLEAN}
    return pd.DataFrame({name: known.get(name[0].lower(), 7) for name in names})


def named_bars(*names):
    return bars("o", "h", "l", "c").set_axis(names, axis=1).to_csv()


def stored(method, frame=None, **options):
    getattr(CLEAN.reset_index() if frame is None else frame, method)(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def old_workbook():
    sheet = (book := xlwt.Workbook()).add_sheet("Prices")
    sheet.write(0, 0, "Date")
    sheet.write(0, 1, "Close")
    for row, (day, value) in enumerate(CLEAN.items(), 1):
        sheet.write(row, 0, day, xlwt.easyxf(num_format_str="M/D/YY"))
        sheet.write(row, 1, value)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def klines(digits, **options):
    start = (CLEAN.index - pd.Timestamp(0)) // pd.Timedelta(seconds=1) * 10 ** (digits - 10)
    frame = bars("open", "high", "low", "close", "volume").assign(
        close_time=start + 86400 * 10 ** (digits - 10) - 1, n=3
    )
    return frame.set_axis(start.rename("open_time")).to_csv(**options)


OHLC = bars("Open", "High", "Low", "Close", "Volume")
PARTS = pd.DataFrame({"Year": CLEAN.index.year, "Month": CLEAN.index.month, "Day": CLEAN.index.day, "x": CLEAN.values})
FORMS = {
    **{f"R's short header, {sep!r}": OHLC.to_csv(sep=sep, index_label=False, quoting=2) for sep in ", \t"},
    "R's row numbers": OHLC.reset_index().to_csv(index_label=False),
    "R's one series": CLEAN.rename("x").to_csv(sep=" ", index_label=False),
    "spaces inside a name": wide(Close=2 * CLEAN, Adj_Close=CLEAN).replace(",", " ").replace("_", " "),
    "quantmod": named_bars("GSPC.Open", "GSPC.High", "GSPC.Low", "GSPC.Close"),
    "quantmod, adjusted": wide(**{"BRK.B.Close": 2 * CLEAN, "BRK.B.Adjusted": CLEAN}),
    "tidyquant": wide(symbol="X", close=2 * CLEAN, adjusted=CLEAN),
    "alpha vantage": named_bars("1. open", "2. high", "3. low", "4. close"),
    "symbol last": named_bars("Open_X", "High_X", "Low_X", "Close_X"),
    "letters": named_bars("o", "h", "l", "c"),
    "previous close": wide(**{"Prev Close": 2 * CLEAN, "X Open": CLEAN + 1, "X Close": CLEAN}),
    "beside the VIX's close": wide(SPX=CLEAN, VIX_Close=CLEAN / 50),
    "beside a count of returns": wide(Close=CLEAN, n_returns=2 * CLEAN),
    "called asset": wide(asset=CLEAN),
    "adjusted, with a symbol": wide(Close=2 * CLEAN, AdjClose_X=CLEAN),
    "no header, volume first": bars(*"vchlo").to_csv(header=False),
    "y, m and d": PARTS.set_axis(list("ymdx"), axis=1)[list("dmyx")][::-1].to_csv(index=False),
    "one late hour": table("%Y-%m-%d 00:00").replace("01-05 00", "01-05 23"),
    "beside the VIX": wide(SPX=CLEAN, VIX=CLEAN / 50),
    **{f"no header, {order}": bars(*order).to_csv(header=False) for order in ("ohlcv", "lhocv", "ochlv", "chlov")},
    **{f"klines of {digits} digits": klines(digits, header=digits == 13) for digits in (10, 13, 16, 19)},
    "year, month and day": PARTS.to_csv(index=False),
    "the same, reordered": PARTS[["x", "Day", "Month", "Year"]].to_csv(index=False),
    "the same, with no header": PARTS.to_csv(index=False, header=False),
    "dates as floats": table("%Y%m%d.0"),
    "footer with a year": table() + "\n2024 Acme Inc. All rights reserved\nCopyright,2024\n2024,,\n",
    "second table": table() + "\nEqual weights\n" + table(series=2 * CLEAN),
    "annual table": table("%Y%m%d") + "\nAnnual\nDate,Close\n2021,5.5\n2022,6.5\n",
    **{f"code {code}": table() + f"2021-03-01,{code}\n" for code in ("-99.99", "-999", "-9999.0", "99999")},
    "CRSP's signs": wide(PERMNO=10001, PRC=CLEAN.where(CLEAN.index.day % 3 > 0, -CLEAN), RET="C"),
    "parquet": stored("to_parquet"),
    "parquet with an index": stored("to_parquet", OHLC),
    "feather": stored("to_feather"),
    "stata": stored("to_stata", write_index=False, convert_dates={"Date": "td"}),
    "new stata": stored("to_stata", version=118),
    "xls": old_workbook(),
    "clean": table(),
    **{
        encoding: table(header=("Date", "Clôture")).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows line ends": table().replace("\n", "\r\n"),
    "old mac line ends": table().replace("\n", "\r"),
    "tabs": table(delimiter="\t"),
    "spaces": table(delimiter=" "),
    "semicolons and decimal commas": table("%d.%m.%Y", european, ";", ("Datum", "Schlusskurs")),
    "quoted decimal commas": table(number=european),
    "separator hint": "sep=;\n" + table(delimiter=";"),
    "thousands and dollars": table(number="${:,.2f}".format),
    "spaced thousands and euros": table(number=lambda x: european(x).replace(".", "\u202f") + " €", delimiter=";"),
    "swiss": table(number=lambda x: f"CHF {x:,.2f}".replace(",", "'")),
    "exponents": table(number="{:.6E}".format),
    "title rows": "Price history, Acme Inc.\nExported,2024-05-06\n\n" + table(),
    "footer": table() + "\nSource: a vendor\nAverage,1000\n",
    "empty rows": table().replace("\n", "\n,\n\n"),
    "repeated header": table(series=CLEAN[:20]) + table(series=CLEAN[20:]),
    "repeated row": table() + table(header=None, series=CLEAN[-1:]),
    "newest first": table("%m/%d/%Y", series=CLEAN[::-1]),
    "shuffled": table(series=CLEAN.sample(frac=1, random_state=1)),
    "upper case": wide(Open=CLEAN + 1, Close=CLEAN).upper(),
    "no header": table(header=None),
    "padded": table().replace(",", " , "),
    "whole lines quoted": "".join(f'"{line}"\n' for line in table().splitlines()),
    **{f"placeholder {text}": table() + f"2021-03-01,{text}\n" for text in ("", ".", "null", "#N/A", "-", "NaN")},
    **{
        spelling: table(spelling)
        for spelling in (
            *(
                "%m/%d/%Y",
                "%d/%m/%Y",
                "%m/%d/%y",
                "%d.%m.%y",
                "%y-%m-%d",
                "%Y%m%d",
                "%Y/%m/%d",
                "%d-%b-%y",
                "%b %d, %Y",
            ),
            *("%A, %d %B %Y", "%Y年%m月%d日", "%Y-%m-%d 00:00:00", "%Y-%m-%dT16:00:00-05:00", "%m/%d/%Y 4:00 PM"),
        )
    },
    "spreadsheet day numbers": table(lambda day: (day - dt.datetime(1899, 12, 30)).days),
    "R's day numbers": table(lambda day: (day - dt.datetime(1970, 1, 1)).days),
    "Stata's day numbers": table(lambda day: (day - dt.datetime(1960, 1, 1)).days),
    "unix time": table(lambda day: int(day.timestamp())),
    "adjusted close wins": wide(Close=2 * CLEAN, **{"Adj Close": CLEAN}, Volume=CLEAN * 7),
    "row numbers": CLEAN.reset_index().to_csv(),
    "xlsx": workbook(),
    "zip": zipped(table()),
    "gzip": gzip.compress(table().encode()),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (path := tmp_path / "prices.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, ReadOptions(**options))

    return read


def assert_clean(series, expected=CLEAN):
    assert series.values.tolist() == expected.tolist()
    assert list(series.values.index) == list(expected.index)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_series(read, form):
    assert_clean(read(FORMS[form]))


@given(
    st.dates(dt.date(1960, 1, 1), dt.date(2024, 1, 1)),
    st.integers(3, 40),
    st.sampled_from(["%m/%d/%Y", "%d/%m/%Y", "%d/%m/%y", "%m-%d-%y"]),
)
def test_day_and_month_are_never_swapped_silently(start, count, spelling):
    expected = price_series(dates=pd.bdate_range(start, periods=count))
    try:
        series = read_series(expected.set_axis(expected.index.strftime(spelling)))
    except InputError as error:
        assert "--date-format" in str(error)
        assert count < 25
    else:
        assert_clean(series, expected)


def test_options_settle_what_the_file_cannot(read):
    early = CLEAN[:6]
    with pytest.raises(InputError, match=r"prices\.csv, row 3: '04/01/2021'.*--date-format"):
        read(table("%d/%m/%Y", series=early))
    assert_clean(read(table("%d/%m/%Y", series=early), date_format="%d/%m/%Y"), early)
    assert_clean(read(table("%Y day %j"), date_format="%Y day %j"))

    whole = "Date;Close\n2021-01-04;999\n2021-01-05;1.001\n"
    with pytest.raises(InputError, match=r"row 3.*--decimal"):
        read(whole)
    assert read(whole, decimal=",").values.tolist() == [999, 1001]

    two = wide(Acme=2 * CLEAN, Globex=CLEAN)
    with pytest.raises(InputError, match=r"'Acme', 'Globex'.*--column"):
        read(two)
    assert_clean(read(two, column="globex"))
    assert_clean(read(two, column="3"))

    in_utc = table(lambda day: day.tz_localize("Asia/Tokyo").tz_convert("UTC").isoformat())
    assert_clean(read(in_utc, timezone="Asia/Tokyo"))


def test_the_notes_say_what_was_read_and_dropped(read):
    notes = "\n".join(read(table(series=CLEAN[::-1]) + "2020-12-25,.\n").notes)
    assert "column 'Close', 40 values from 2021-01-01 to 2021-02-25" in notes
    assert "dropped 1 without a value (row 42)" in notes
    assert "newest first" in notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("Date,Close\n", "no rows"),
        ("<html><body>Too many requests</body></html>", "no rows"),
        (b"\x89PNG\x00\x00\x01\x02" * 9, "not a text|no rows"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "xlsx or CSV"),
        (table() + "2021-01-04,5\n", "row 42.*also in row 3"),
        (table() + "2021-02-30,5\n", "row 42.*not a date"),
        (table().replace("2021-01-05", "soon"), "row 4.*not a date"),
        (table().replace("2021-01-01", "2021-01-0l"), "row 2.*not a date"),
        (table().replace("2021-01-01,", "2021-01-01,about "), "row 2.*not a number"),
        (table(number="{:,.2f}".format).replace('"', "").replace("Date", "Wann"), "row 2.*quotes"),
        (OHLC.rename(columns={"Open": "When"}).to_csv(index_label=False, sep=";"), "Give every column a name"),
        (wide(Lo_10=CLEAN, Hi_10=CLEAN).replace(",", " ").replace("_", " "), r"series \(2, 3\).*--column"),
        (table("%Y day %j"), "column 1 seems to hold dates.*--date-format"),
        (table(lambda day: 2021 + day.day_of_year / 365), "Write them as YYYY-MM-DD"),
        (stored("to_parquet")[:300], "damaged"),
        (stored("to_stata")[:300], "damaged"),
        (table() + "2021-03-01,12x\n", "row 42.*not a number"),
        (table() + "2021-03-01,1e999\n", "row 42.*not a number"),
        (table() + "2021-03-01,1,234.50\n", "row 42.*quotes"),
        (table().replace("2021-01-05,", '2021-01-05,"'), "quote"),
        (wide(Close=CLEAN, **{"Adj Close": CLEAN.where(CLEAN.index.day != 5, "oops")}), "row 4.*not a number"),
    ],
)
def test_faults_name_the_file_and_the_row(read, content, message):
    with pytest.raises(InputError, match=rf"prices\.csv.*({message})"):
        read(content)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 30)
    for content in (table(), workbook(), FORMS["xls"], FORMS["parquet"], FORMS["feather"], FORMS["stata"]):
        with pytest.raises(InputError, match="limit of 30 rows"):
            read(content)
    monkeypatch.setattr(cells, "MAX_BYTES", 1000)
    for content in (table() * 9, gzip.compress(table().encode() * 9)):
        with pytest.raises(InputError, match="larger than the limit"):
            read(content)


def test_a_very_wide_file(read):
    few = CLEAN[:3]
    assert_clean(
        read(pd.DataFrame(np.outer(few, np.arange(1, 12_001)), few.index).add_prefix("x").to_csv(), column="x0"), few
    )


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read(FORMS["parquet"])


@pytest.mark.parametrize("spelling", ["%Y%m", "%Y-%m", "%Ym%m", "%b %Y", "%Y,%m"])
def test_months_are_dated_at_their_end(read, spelling):
    monthly = price_series(dates=pd.date_range("2010-01-31", periods=30, freq="ME"))
    header = "year,month,Close\n" if "," in spelling else ",Close\n"
    assert_clean(read(header + "".join(f"{day:{spelling}},{x}\n" for day, x in monthly.items())), monthly)


UNDATED = {
    "bare": CLEAN.to_csv(index=False, header=False),
    "named": CLEAN.to_csv(index=False),
    "numbered": CLEAN.reset_index(drop=True).to_csv(),
    "R": CLEAN.reset_index(drop=True).to_csv(index_label=False, sep=" "),
    "R, some rows left out": OHLC.set_axis(range(80, 0, -2)).to_csv(index_label=False, sep=" "),
    "large whole numbers": pd.DataFrame({"Cap": (CLEAN * 2e6).astype(int), "Close": CLEAN}).to_csv(index=False),
    "decimal commas": CLEAN.to_csv(index=False).replace(".", ","),
    "dated title": "Exported,2024-05-06\n" + OHLC.to_csv(index=False),
    "array": CLEAN.to_numpy(),
    "list": CLEAN.tolist(),
    "series": CLEAN.reset_index(drop=True),
    "polars": polars.Series(CLEAN.to_numpy()),
    "array of bars": OHLC.to_numpy(),
}


@pytest.mark.parametrize("form", UNDATED)
def test_values_without_dates(read, form):
    series = (read if isinstance(UNDATED[form], str) else read_series)(UNDATED[form])
    assert_clean(series, CLEAN.reset_index(drop=True))


def test_a_price_of_nines_is_no_code(read):
    assert read(table(series=CLEAN / 10) + "2021-03-01,99.99\n").values.iloc[-1] == 99.99


def ticker_frame():
    return pd.concat({("Close", "^GSPC"): CLEAN, ("Volume", "^GSPC"): CLEAN * 3}, axis=1)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.rename(None),
        CLEAN.rename(0),
        CLEAN.reset_index(),
        CLEAN.tz_localize("Asia/Tokyo"),
        CLEAN.to_period("D"),
        CLEAN.astype("Float64"),
        CLEAN.set_axis(CLEAN.index.date),
        ticker_frame(),
        ticker_frame().swaplevel(axis=1),
        polars.DataFrame({"date": CLEAN.index.date.tolist(), "close": CLEAN.to_numpy()}),
        polars.LazyFrame({"close": CLEAN.to_numpy(), "when": CLEAN.index.to_numpy()}),
    ],
)
def test_python_objects_give_the_clean_series(data):
    assert_clean(read_series(data))


@pytest.mark.parametrize("data", [{"a": 1}, np.ones((2, 2, 2)), CLEAN[:0], CLEAN.replace(CLEAN.iloc[3], np.inf)])
def test_unusable_python_objects_are_refused(data):
    with pytest.raises(InputError, match=r"^prices"):
        read_series(data)


# Each export's own conventions, spelled out for pandas.
_US, _ISO = "%m/%d/%Y", "ISO8601"
VENDORS = {
    "cboe_VIX_History.csv": (4, _US, 1),
    "firstrate_spx_5min.txt": (4, _ISO, 0),
    "fred_dot_vixcls.csv": (1, _ISO, 1),
    "fred_empty_vixcls.csv": (1, _ISO, 1),
    "investing_dayfirst_spx.csv": (1, "%d/%m/%Y", 1),
    "investing_us_spx.csv": (1, "%b %d, %Y", 1),
    "nasdaq_dollar_amd.csv": (1, _US, 1),
    "nasdaq_spx.csv": (1, _US, 1),
    "stooq_spx.csv": (4, _ISO, 1),
    "wsj_spx.csv": (4, "%m/%d/%y", 1),
    "yahoo_old_vix.csv": (5, _ISO, 1),
    "yfinance_multiheader_adjclose_vix.csv": (1, _ISO, 3),
    "yfinance_multiheader_gspc.csv": (1, _ISO, 3),
}


@pytest.mark.parametrize("name", VENDORS)
def test_vendor_exports_read_with_no_options(layouts, name):
    column, spelling, header_rows = VENDORS[name]
    raw = pd.read_csv(layouts / name, header=None, skiprows=header_rows, dtype=str, na_values=".")
    expected = raw[column].str.replace("[$,]", "", regex=True).astype(float)
    assert_clean(
        read_series(layouts / name), expected.set_axis(pd.to_datetime(raw[0], format=spelling)).dropna().sort_index()
    )


def test_a_spreadsheets_old_day_numbers_stay_its_own(read):
    old = CLEAN.set_axis(pd.bdate_range("1950-01-02", periods=40))
    content = table(lambda day: (day - dt.datetime(1899, 12, 30)).days, series=old)
    with pytest.raises(InputError, match="--date-format excel if it is 1950-01-02"):
        read(content)
    assert_clean(read(content, date_format="excel"), old)


@pytest.mark.parametrize("week", ["1111001", "1111111"])
def test_rs_day_numbers_of_another_week_are_asked_about(read, week):
    closes = CLEAN.set_axis(pd.bdate_range("2022-01-02", periods=40, freq="C", weekmask=week))
    content = table(lambda day: (day - dt.datetime(1970, 1, 1)).days, series=closes)
    with pytest.raises(InputError, match="r if it is 2022-01-02"):
        read(content)
    assert_clean(read(content, date_format="r"), closes)


@pytest.mark.parametrize("number_format", [0, 31])
def test_a_workbook_that_counts_days_from_1904(read, number_format):
    book = openpyxl.Workbook()
    book.epoch = dt.datetime(1904, 1, 1)
    for row in [("Date", "Close"), *zip((CLEAN.index - book.epoch).days, CLEAN, strict=True)]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = "0.00"
    book.save(stream := io.BytesIO())
    assert_clean(read(edited(stream.getvalue(), b'numFmtId="2"', b'numFmtId="%d"' % number_format)))


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stream := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return stream.getvalue()


def test_strict_open_xml_is_named(read):
    with pytest.raises(InputError, match="Strict Open XML"):
        read(edited(workbook(), b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "开盘价 最高价 最低价 收盘价"),
        ("big5", "開盤價 最高價 最低價 收盤價"),
        ("shift_jis", "始値 高値 安値 終値"),
        ("euc_kr", "시가 고가 저가 종가"),
        ("cp1251", "Открытие Максимум Минимум Закрытие"),
    ],
)
def test_another_encoding_is_asked_for_and_never_misread(read, encoding, names):
    content = named_bars(*names.split()).encode(encoding)
    try:  # where the bytes are not valid Windows-1252, some versions of the library guess right
        assert_clean(read(content))
    except InputError as error:
        assert "--encoding" in str(error)
    assert_clean(read(content, encoding=encoding))
    with pytest.raises(InputError, match="Unknown encoding"):
        read(content, encoding="chinese-ish")


def test_day_numbers_of_four_digits(read):
    old = CLEAN.set_axis(pd.bdate_range("1997-05-01", periods=40))
    assert_clean(series := read(table(lambda day: (day - dt.datetime(1970, 1, 1)).days, series=old)), old)
    assert "from 1970-01-01" in series.notes[-1]


@pytest.mark.parametrize("result", [b"<v></v>", b"<v>0</v>"])
def test_formulas_that_were_never_computed(read, result):
    formulas = CLEAN.to_frame("Close").assign(**{"Adj Close": "=B2/2"})
    both, alone = (
        edited(stored("to_excel", x), rb"<v ?/>|<v></v>", result) for x in (formulas, formulas[["Adj Close"]])
    )
    assert_clean(series := read(both))
    assert any("stored result" in note for note in series.notes)
    assert not any("stored result" in note for note in read(workbook()).notes)
    with pytest.raises(InputError, match="formulas without a stored result"):
        read(alone)
