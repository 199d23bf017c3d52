"""Each kind of fault is mended, left out or refused, alike in a fit and in an update. Real moves stay."""

import json

import numpy as np
import pandas as pd
import pytest
from faults import (
    BAR,
    NYSE,
    assert_clean,
    carried,
    checks,
    interpolated,
    intraday_bars,
    late,
    locked,
    market,
    more,
    observe,
    scaled,
    series,
)

from fbm_sv import InputError
from fbm_sv.cli.main import main

DAYS = market()
RETURNS, IS_OLD = np.log(DAYS["close"]).diff().rename("return"), np.arange(500) < 460
QUICK = ["--chains=1", "--warmup=30", "--draws=20", "--cores=1"]


@pytest.mark.parametrize(
    ("days", "names", "check", "most_lost"),
    [
        (scaled(DAYS, BAR, 250, 100), "bars", "mistyped_prices", 1),
        *((scaled(DAYS, BAR, slice(250), k), "bars", "splits", 0) for k in (10, 2, 1.5, 1.25, 0.1)),
        (carried(DAYS, BAR, slice(480, None)), "bars", "stale_prices", 20),
        (
            carried(DAYS, BAR, np.flatnonzero(np.random.default_rng(1).random(499) < 0.25) + 1),
            "closes",
            "stale_prices",
            140,
        ),
        (carried(DAYS, ["vix"], slice(371, None)), "closes vix", "stale_measures", 129),
        (interpolated(DAYS, BAR, slice(475, 499)), "closes", "interpolated_values", 24),
        (interpolated(DAYS, BAR, slice(200, 208)), "bars", "interpolated_values", 8),
        (interpolated(DAYS, ["rv"], slice(200, 210)), "bars rv", "interpolated_values", 10),
        (scaled(DAYS, ["vix"], 499, 0.35), "bars vix", "stray_measures", 1),
        (scaled(DAYS, ["vix"], slice(498, None), 3), "bars vix", "stray_measures", 2),
        (scaled(DAYS, ["vix"], 499, 10), "bars vix", "stray_measures", 1),
        (scaled(DAYS, ["vix"], 499, 2.5), "bars vix", "stray_measures", 1),
        (scaled(DAYS, ["low"], 499, 0.1), "bars", "stray_ranges", 1),
        (late(DAYS, "rv"), "bars rv", "dates_out_of_step", 1),
        (late(DAYS, "rv"), "closes rv", "dates_out_of_step", 1),
        (late(DAYS, "vix"), "closes vix", "dates_out_of_step", 1),
    ],
)
def test_what_the_data_settle_is_not_refused(days, names, check, most_lost):
    found = observe(**series(days, *names.split()))
    assert checks(found) == [check]
    assert_clean(found, observe(**series(DAYS, *names.split())), most_lost)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (series(scaled(DAYS, BAR, 499, 100), "bars"), r"row 500 .*in the last row"),
        (series(scaled(DAYS, ["close"], 499, 1.1), "bars"), r"row 500 .*outside the day's high and low"),
        (series(scaled(DAYS, BAR, slice(250), 1.5), "closes"), r"row 251 .*may be a split"),
        (series(scaled(DAYS, ["vix"], slice(440, None), 0.01), "bars", "vix"), r"row 441 .*change of unit"),
        (series(scaled(DAYS, ["rv"], slice(440, None), 1e4), "bars", "rv"), r"row 441 .*change of unit"),
        ({"prices": DAYS[BAR], "realized": DAYS["rv"].rolling(21).mean()}, "moving average over about 21 days"),
        (
            {"prices": DAYS[BAR], "realized": np.log(DAYS["close"]).diff().rolling(10).std().rename("vol")},
            "about 10 days",
        ),
        ({"prices": DAYS[BAR], "realized": DAYS["rv"].ewm(alpha=0.06).mean()}, "hardly moves"),
        ({"prices": DAYS[BAR], "realized": DAYS["rv"].ewm(alpha=0.2).mean()}, "falls slowly|hardly moves"),
        (series(DAYS.assign(rv=DAYS["rv"].where(IS_OLD, DAYS["rv"].rolling(10).mean())), "bars", "rv"), "from about"),
        ({"prices": RETURNS * np.where(IS_OLD, 100, 1), "returns": "log"}, r"row 4[56]\d .*far smaller"),
        ({"prices": RETURNS * np.where(IS_OLD[::-1], 100, 1), "returns": "log"}, "far larger"),
        (series(scaled(DAYS, BAR, 499, 0.85), "closes", "vix"), r"row 500 .*in the last row"),
        ({"prices": DAYS[BAR], "realized": DAYS["rv"].resample("W-FRI").sum()}, "7 days apart"),
        ({"prices": DAYS[BAR], "realized": market(start=900)["rv"].set_axis(DAYS.index)}, "another asset's"),
        ({"prices": DAYS[BAR].assign(symbol="A"), "realized": DAYS[["rv"]].assign(symbol="B")}, "it is of B"),
        ({"prices": DAYS[BAR], "vix": DAYS["vix"] * 6}, "far from the prices'"),
        (series(late(DAYS, "vix", first=350), "closes", "vix"), r"row [34]\d\d .*a day out against its others"),
        ({"prices": DAYS["close"], "implied": {9: DAYS["vix"].ewm(alpha=0.3).mean(), 30: DAYS["vix"]}}, "swapped"),
        ({"prices": (DAYS["close"] / DAYS["close"].shift()).rename("close")}, "--returns gross"),
    ],
)
def test_what_is_in_doubt_is_refused_unless_taken_as_given(options, message):
    with pytest.raises(InputError, match=message):
        observe(**options)
    assert not observe(**options, as_given=True).screening


def test_a_measure_dated_a_calendar_day_late_keeps_its_fridays():
    found = observe(DAYS[BAR], realized=DAYS["rv"].shift(1, "D"))
    assert_clean(found, observe(**series(DAYS, "bars", "rv")))


def crashed(factor, width):
    days = scaled(DAYS, BAR, slice(250, None), factor)
    days.iloc[250, 1:3] *= [1 + width, 1 - width]
    return days[BAR]


def test_a_crash_by_a_splits_ratio_shows_in_its_range_or_its_volume():
    assert not observe(crashed(2 / 3, 0.15)).screening
    volumes = np.where(np.arange(500) == 250, 2e7, 1e6)
    assert not observe(crashed(0.8, 0).assign(volume=volumes)).screening
    assert checks(observe(crashed(0.8, 0).assign(volume=1e6))) == ["splits"]


def test_a_gap_that_is_no_ratio_and_leaves_trading_as_it_was_is_no_return():
    found = observe(crashed(0.29, 0).assign(volume=1e6))
    assert "spin-off" in found.screening[0]["cause"]
    assert_clean(found, observe(DAYS[BAR]))


def test_a_peg_that_breaks_with_a_crash_is_no_change_of_unit():
    returns = RETURNS.where(~IS_OLD, RETURNS / 30).mask(np.arange(500) == 460, -20 * RETURNS[460:].abs().median())
    assert not observe(returns, returns="log", unit="fraction").screening


def test_a_peg_and_a_coarse_tick_are_no_faults():
    peg = (7.46 * (DAYS["close"] / DAYS["close"].iloc[0]) ** 0.01).round(4)
    for closes in (peg.mask((np.arange(500) // 50) == 4).ffill(), DAYS["close"].round(0)):
        assert (closes.diff() == 0).mean() > 0.1 and not observe(closes).screening


def test_days_locked_at_a_limit_lose_their_range_and_keep_their_return():
    found = observe(locked(locked(locked(DAYS, 497), 498), 499)[BAR])
    assert checks(found) == ["locked_days"] and np.isnan(found.measures["range"]).tolist()[-4:] == [False, *[True] * 3]
    np.testing.assert_allclose(found.returns[-3:], np.log(0.9))


def test_a_close_that_is_the_days_open_gives_way_to_the_next():
    found = observe(DAYS[BAR].assign(close=DAYS["open"]))
    assert checks(found) == ["close_is_open"]
    assert_clean(found, observe(DAYS[BAR]), most_lost=1)


@pytest.mark.parametrize("label", ["contract", "symbol"])
def test_the_gap_at_a_roll_is_no_return(label):
    months = DAYS.index.to_period("M")
    chain = DAYS[BAR].mul(1.02 ** pd.factorize(months)[0], axis=0).assign(**{label: "ZZ" + months.strftime("%b%y")})
    assert_clean(found := observe(chain), observe(DAYS[BAR]))
    assert checks(found) == ["contract_rolls"] and found.spot == pytest.approx(chain["close"].iloc[-1])
    closes = observe(chain[[label, "close"]])
    np.testing.assert_allclose(closes.returns, observe(DAYS["close"]).returns[months.duplicated()[1:]])


def test_returns_that_are_missing_do_not_lengthen_the_next():
    logs = np.log(DAYS["close"]).mask(np.random.default_rng(1).random(500) < 0.4)
    spanning, single = logs.dropna().diff(), np.log(DAYS["close"]).diff().where(logs.notna())
    assert not observe(spanning, returns="log").screening
    assert np.diff(observe(single, returns="log").ticks).max() == 1


def test_a_live_last_row_is_left_out_and_an_update_may_finish_it():
    stamps = [*DAYS.index[:-1].strftime("%Y-%m-%d"), f"{DAYS.index[-1]:%Y-%m-%d} 09:33:12-04:00"]
    live = observe(scaled(DAYS, BAR, 499, 1.01)[BAR].set_axis(stamps))
    assert checks(live) == ["unfinished_day"]
    assert_clean(live, observe(DAYS[BAR][:-1]))
    finished, changed = more(live, DAYS[BAR][-1:])
    assert not finished.screening and not changed
    assert_clean(finished, observe(DAYS[BAR]))
    assert more(live, DAYS[BAR][-3:].set_axis(stamps[-3:])).observations is live
    with pytest.raises(InputError, match="there is a gap"):
        more(live, market(501)[BAR][-1:])


def test_volume_tells_a_real_swing_or_gap_from_a_typing_error():
    def last_day(columns, factor, volume):
        return observe(scaled(DAYS, columns, 499, factor)[BAR].assign(volume=[*[1e6] * 499, volume]))

    assert checks(last_day(["high"], 1.12, 1e6)) == ["stray_ranges"]
    assert not last_day(["high"], 1.12, 3e6).screening and not last_day(BAR, 0.85, 8e6).screening
    with pytest.raises(InputError, match="in the last row"):
        last_day(BAR, 0.85, 1e6)


@pytest.mark.parametrize("calendar", [None, "XNYS"])
def test_an_index_computed_on_holidays_keeps_the_exchanges_sessions(calendar):
    holidays = pd.bdate_range(*DAYS.index[[0, -1]]).difference(DAYS.index)[::2]
    found = observe(vix=pd.concat([DAYS["vix"], pd.Series(20.0, holidays)]).sort_index(), calendar=calendar)
    assert checks(found) == ["closed_days"] and found.ticks.tolist() == list(range(500))


def test_a_calendar_that_ends_too_soon_says_so():
    with pytest.raises(InputError, match=r"does not cover 2076 to 2077.*Leave out --calendar"):
        observe(DAYS["close"].set_axis(pd.bdate_range("2076-01-01", periods=500)), calendar="XSHG")


def test_a_negative_forward_variance_is_left_out():
    longer = DAYS["vix"].ewm(alpha=0.5).mean().mask(DAYS.index == DAYS.index[-1], DAYS["vix"] / 1.77)
    longer = longer.where(DAYS.index[-4:-1].get_indexer(DAYS.index) < 0, 0.7 * longer)
    found = observe(DAYS["close"], implied={30: DAYS["vix"], 93: longer})
    assert checks(found) == ["negative_forward_variances"] and np.isnan(found.measures["implied_93"][-1])


class TestUpdates:
    OLD = observe(**series(DAYS[:480], "bars", "vix"))

    def test_a_stray_last_value_is_left_out_and_its_correction_is_no_revision(self):
        new = more(self.OLD, **series(scaled(DAYS, ["vix"], 480, 10)[:481], "bars", "vix")).observations
        assert checks(new) == ["stray_measures"] and np.isnan(new.proxy[-1])
        assert_clean(more(new, **series(DAYS, "bars", "vix")).observations, observe(**series(DAYS, "bars", "vix")))

    @pytest.mark.parametrize("names", ["bars", "closes"])
    def test_a_split_of_five_for_four_is_rescaled_or_refused(self, names):
        old, split = observe(**series(DAYS[:480], names)), series(scaled(DAYS, BAR, slice(485, None), 0.8)[477:], names)
        if names == "closes":
            with pytest.raises(InputError, match=r"row 9 .*may be a split"):
                more(old, **split)
        else:
            assert_clean(new := more(old, **split).observations, observe(DAYS[BAR]))
            assert more(new, 0.8 * DAYS[BAR]).observations is new  # the vendor has adjusted its past

    def test_a_saturday_and_a_mistyped_year_name_their_rows(self):
        old, new = observe(DAYS["close"][:480]), DAYS["close"][480:490]
        friday = new.index[new.index.day_of_week == 4][0]
        with pytest.raises(InputError, match=rf"row \d+ \({friday + pd.Timedelta(days=1):%F}\).*XNYS was closed"):
            more(old, pd.concat([new, pd.Series(new[friday] * 1.01, [friday + pd.Timedelta(days=1)])]).sort_index())
        for years in (1, -10):
            with pytest.raises(InputError, match=r"row 10 .*Correct the date"):
                more(old, new.rename({new.index[-1]: new.index[-1] + pd.DateOffset(years=years)}))

    def test_as_given_answers_a_refusal_and_later_days_are_screened_again(self):
        days = scaled(scaled(DAYS, BAR, slice(480, None), 0.5), BAR, 490, 100)[BAR]
        with pytest.raises(InputError, match="--as-given"):
            more(old := observe(days[:480]), days[478:481])
        later = more(more(old, days[478:481], as_given=True).observations, days[480:]).observations
        assert checks(later) == ["mistyped_prices"] and later.returns[479] < -0.6

    def test_new_days_that_show_earlier_ones_stale_change_the_past(self):
        days = carried(DAYS, ["vix"], slice(479, None))
        new, changed = more(observe(**series(days[:480], "bars", "vix")), **series(days[480:], "bars", "vix"))
        assert np.isnan(new.proxy[479:]).all() and "once screened" in changed


class TestBarsWithinTheDay:
    DATES = NYSE[NYSE >= "2024-02-26"][:45]  # over a change of the clocks
    BARS, DAILY, VARIANCE = intraday_bars(DATES)
    FUTURE, FUTURE_DAILY, FUTURE_VARIANCE = intraday_bars(DATES, "-06:00", 23, "1h")

    def variance(self, bars, daily=None, **options):
        found = observe(self.DAILY if daily is None else daily, intraday=bars, **options)
        return np.exp(found.measures["realized"])

    @pytest.mark.parametrize(
        "form",
        [
            lambda x: x.shift(-1, "h"),
            lambda x: x.shift(15, "min"),
            lambda x: x.shift(14, "min"),
            lambda x: x.set_axis(x.index.strftime("%Y%m%d %H:%M:%S US/Eastern")),
            lambda x: x.tz_localize("America/New_York").tz_convert("UTC"),
        ],
        ids=["Chicago", "ends", "last minutes", "zone names", "UTC"],
    )
    def test_any_stamps_give_the_whole_session(self, form):
        np.testing.assert_allclose(self.variance(form(self.BARS)), self.VARIANCE)

    @pytest.mark.parametrize("hours", [0, -1])
    def test_extended_hours_do_not_count(self, hours):
        bars, _, _ = intraday_bars(self.DATES, "04:00", 64)
        regular = bars.between_time("09:30", "15:45")
        days = regular.groupby(regular.index.normalize())
        expected = 252 * (np.log(regular["close"] / regular["open"]) ** 2).groupby(regular.index.normalize()).sum()
        np.testing.assert_allclose(self.variance(bars.shift(hours, "h"), days["close"].last()), expected)

    @pytest.mark.parametrize("zone", [None, "America/New_York", "UTC"])
    def test_a_future_has_its_own_hours_and_days(self, zone):
        bars = self.FUTURE.tz_localize("America/New_York").tz_convert(zone) if zone else self.FUTURE
        np.testing.assert_allclose(self.variance(bars, self.FUTURE_DAILY), self.FUTURE_VARIANCE)
        for calendar in (None, "CMES") if zone else (None,):
            alone = observe(bars, intraday=bars, calendar=calendar)
            np.testing.assert_allclose(np.exp(alone.log_price), self.FUTURE_DAILY["close"])
            assert alone.days_per_year == 252

    def test_the_middle_of_bid_and_ask_is_the_price(self):
        closes = self.BARS["close"].shift(15, "min")
        sides = pd.DataFrame({"bid": closes - 0.01, "ask": closes + 0.01})
        np.testing.assert_allclose(self.variance(sides), self.variance(closes))

    def test_a_stated_calendar_that_the_times_do_not_match_is_refused(self):
        with pytest.raises(InputError, match="Give --timezone"):
            self.variance(self.BARS.shift(-1, "h"), calendar="XNYS")

    @pytest.mark.parametrize("kind", ["cut short", "a hole", "frozen"])
    def test_part_of_a_day_is_left_out_in_a_fit_and_in_an_update(self, kind):
        bars = self.BARS[:-20] if kind == "cut short" else self.BARS.drop(self.BARS.index[-23:-2])
        bars = bars.reindex(self.BARS.index).ffill() if kind == "frozen" else bars
        old = observe(self.DAILY[:-1], intraday=self.BARS[:-26])
        for found in (
            observe(self.DAILY, intraday=bars),
            more(old, self.DAILY[-1:], intraday=bars[len(self.BARS) - 26 :]).observations,
        ):
            assert checks(found) == ["parts_of_days"]
            np.testing.assert_allclose(np.exp(found.measures["realized"]), [*self.VARIANCE[:-1], np.nan])

    @pytest.mark.parametrize("row", [-10, -1, 400])
    def test_a_bad_print_is_left_out_by_its_row(self, row):
        found = observe(self.DAILY, intraday=scaled(self.BARS, ["close"], row, 0.9))
        assert [(x["check"], x["row"]) for x in found.screening] == [("bad_prints", row % len(self.BARS) + 1)]
        np.testing.assert_allclose(np.exp(found.measures["realized"]), self.VARIANCE, rtol=0.35)

    def test_another_assets_bars_are_refused(self):
        with pytest.raises(InputError, match="do not follow the prices"):
            self.variance(intraday_bars(self.DATES, seed=2)[0])


def test_what_was_done_is_listed_once_in_each_place_and_no_result_holds_a_folder(tmp_path, capsys):
    (folder := tmp_path / "someone").mkdir()
    scaled(DAYS, BAR, 50, 100)[BAR][:100].to_csv(path := folder / "prices.csv")
    DAYS[BAR][98:101].to_csv(folder / "new.csv")
    assert main(["fit", str(path), f"--out={tmp_path / 'fit'}", *QUICK]) == 0
    words = f"Left out (prices.csv, {DAYS.index[50]:%F}, row 52): the price is"
    assert "".join(capsys.readouterr()).count(words) == (tmp_path / "fit/report.html").read_text().count(words) == 1
    record = json.loads((tmp_path / "fit/run.json").read_text())
    assert [(x["date"], x["action"]) for x in record["screening"]] == [(f"{DAYS.index[50]:%F}", "left out")]
    assert record["files"][0]["name"] == "prices.csv" and len(record["files"][0]["sha256"]) == 64
    assert main(["update", str(tmp_path / "fit"), str(folder / "new.csv"), f"--out={tmp_path / 'new'}"]) == 0
    assert json.loads((tmp_path / "new/run.json").read_text())["screening"] == record["screening"]
    (folder / "broken.csv").write_bytes(b"PK\x03\x04")
    assert main(["panel", str(folder), f"--out={tmp_path / 'panel'}", "--keep-fits", *QUICK]) == 0
    assert words in pd.read_csv(tmp_path / "panel/panel.csv", index_col="symbol").loc["prices", "screening"]
    results = [x for name in ("fit", "new", "panel") for x in (tmp_path / name).rglob("*") if x.is_file()]
    assert len(results) > 12 and not [x for x in results if b"someone" in x.read_bytes()]
