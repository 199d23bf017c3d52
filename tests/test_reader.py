import csv
import datetime as dt
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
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
        CLEAN.to_excel(writer, sheet_name="Prices", startrow=2, startcol=1)
    return buffer.getvalue()


def wide(**columns):
    return pd.DataFrame(columns).to_csv()


FORMS = {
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
    for content in (table(), workbook()):
        with pytest.raises(InputError, match="limit of 30 rows"):
            read(content)
    monkeypatch.setattr(cells, "MAX_BYTES", 1000)
    for content in (table() * 9, gzip.compress(table().encode() * 9)):
        with pytest.raises(InputError, match="larger than the limit"):
            read(content)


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
    ],
)
def test_pandas_objects_give_the_clean_series(data):
    assert_clean(read_series(data))


@pytest.mark.parametrize(
    "data", [CLEAN.to_numpy(), CLEAN.reset_index(drop=True), CLEAN[:0], CLEAN.replace(CLEAN.iloc[3], np.inf)]
)
def test_unusable_pandas_objects_are_refused(data):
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
