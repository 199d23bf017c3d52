"""Reading a series that is not a price."""

from fbm_lib.dataset import Dataset

import numpy as np
import pandas as pd
import pytest

import fbm_sv
from fbm_sv.api.preparation import prepare

VALUES = np.random.default_rng(1).standard_normal(30).round(4)
TIMES = np.delete(np.arange(32), [5, 6])


def read(source, **options):
    return prepare({"prices": source, "model": "noisy-fou", **options}, None, "test")[0]


def lines(form, times=TIMES):
    return "".join(form.format(time, value) + "\n" for time, value in zip(times, VALUES, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "time,value\n" + lines("{},{}"),
        "note,Value,Time\n" + lines("ok,{1},{0}"),
        lines("{},{}", TIMES / 100),
        "# time value\n" + lines("{:.18e} {:.18e}", TIMES + 1990),
        "\ufeffA title\n\nZeit;Wert\n" + lines("{};{}").replace(".", ",") + "The end\n",
        "time\tvalue\n" + "".join(reversed(lines("{}\t{}").splitlines(keepends=True))),
        "value\n" + lines("{1}").replace(f"\n{VALUES[5]}", f"\nNA\nNaN\n{VALUES[5]}"),
        "date,value\n" + lines("{:%Y-%m-%d},{}", pd.date_range("2001-01-01", periods=32, freq="MS")[TIMES]),
        "date,value\n" + lines("{},{}", pd.date_range("2001-01-01", periods=32, freq="15min")[TIMES]),
    ],
    ids=[
        "plain",
        "named",
        "no header",
        "savetxt",
        "spreadsheet",
        "newest first",
        "values alone",
        "monthly",
        "quarter hours",
    ],
)
def test_forms_of_one_series_agree(tmp_path, text):
    (tmp_path / "series.csv").write_text(text, encoding="utf-8")
    Dataset(direct := read(tmp_path / "series.csv"), {}, {}).save(tmp_path / "dataset.json")
    for data in (direct, Dataset.load(tmp_path / "dataset.json").observations):
        np.testing.assert_equal((data.ticks, data.proxy, data.has_prices), (TIMES, VALUES, False))
        np.testing.assert_equal(data.dates, direct.dates)


@pytest.mark.parametrize(
    "source",
    [np.insert(VALUES, 5, [np.nan] * 2), pd.Series(VALUES, TIMES / 4), pd.DataFrame({"y": VALUES}, TIMES)],
    ids=["array", "series", "frame"],
)
def test_python_objects(source):
    np.testing.assert_equal((read(source).ticks, read(source).proxy), (TIMES, VALUES))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("a,b\n", "no rows of numbers"),
        (lines("{},{}").replace("\n9,", "\n9.4,"), "8.0 is followed by 9.4"),
        (lines("{},{}").replace("\n9,", "\n8,"), "distinct"),
        (lines("{},{}").replace("\n9,", "\n,"), "row 8: it has a value but no time"),
        (lines("{},{}").replace("\n9,", "\n9,x"), "row 8"),
        ("t,a,b\n" + lines("{0},{1},{1}"), "--column"),
        (lines("{},1"), "not constant"),
        (lines("{0}", range(30)), "straight line"),
        ("1\n2\n3\n", "it has 3 values"),
    ],
)
def test_faults_name_their_cause(tmp_path, text, cause):
    (tmp_path / "series.csv").write_text(text)
    with pytest.raises(fbm_sv.InputError, match=cause):
        read(tmp_path / "series.csv")
