"""Adding days to a fit: the data come out as a new fit would read them, and so does the answer."""

import dataclasses
import itertools

from fbm_lib.market import simulate_market, usual_truth

import numpy as np
import pandas as pd
import pytest
from faults import more, observe
from helpers import market_series
from hypothesis import given
from hypothesis import strategies as st

import fbm_sv
from fbm_sv import InputError
from fbm_sv.cli.main import main
from fbm_sv.data.preparing.clock import sessions
from fbm_sv.inference.following import advanced

pytestmark = pytest.mark.filterwarnings("ignore:NOT CONVERGED")
OLD = 500
NYSE = sessions("XNYS", pd.to_datetime(["2017", "2019"])).index.rename("date")
DAYS = simulate_market(usual_truth(0.1, has_jumps=True), 599, np.random.default_rng(1))[:600].set_axis(NYSE[:600])
BARS = DAYS[["open", "high", "low", "close"]]
FORMS = {
    "bars": lambda x: {"prices": x[list(BARS)]},
    "logs": lambda x: {"prices": np.log(x["close"]).rename("log price")},
    "all three": lambda x: {"prices": x["close"], "realized": x["realized_variance"], "vix": x["vix"]},
    "volatility in percent": lambda x: {
        "prices": x["close"],
        "realized": (100 * x["realized_variance"] ** 0.5).rename("vol"),
    },
    "log10 alone": lambda x: {"realized": np.log10(x["realized_variance"]).rename("log10 variance")},
    "vix as a fraction": lambda x: {"vix": x["vix"] / 100},
}


def assert_same(ours, theirs):
    np.testing.assert_array_equal(ours.ticks, theirs.ticks)
    np.testing.assert_array_equal(ours.dates, theirs.dates)
    np.testing.assert_allclose(ours.log_price, theirs.log_price, atol=1e-9)
    assert list(ours.measures) == list(theirs.measures)
    for name, series in ours.measures.items():
        np.testing.assert_allclose(series, theirs.measures[name], atol=1e-7)


@given(
    st.sampled_from(list(FORMS)), st.lists(st.tuples(st.integers(1, 30), st.integers(0, 40)), min_size=1, max_size=3)
)
def test_any_steps_with_any_overlap_give_the_data_of_a_new_fit(form, steps):
    observations, end = observe(**FORMS[form](DAYS[:OLD])), OLD
    for new, overlap in steps:
        observations, changed = more(observations, **FORMS[form](DAYS[end - overlap : end + new]))
        end += new
        assert not changed
    assert_same(observations, observe(**FORMS[form](DAYS[:end])))
    assert more(observations, **FORMS[form](DAYS[:end])).observations is observations


@pytest.mark.parametrize("first", [1, OLD - 1, OLD])
def test_returns_keep_their_unit(first):
    returns = (100 * DAYS["close"].pct_change()).rename("r")
    old = observe(returns[1:OLD], returns="simple")
    assert_same(more(old, returns[first : OLD + 1]).observations, observe(returns[1 : OLD + 1], returns="simple"))


def test_one_row_is_read_as_the_fits_file_was(tmp_path):
    frame = pd.DataFrame({"Open": 1.0, "Mid": DAYS["close"]}).set_axis(DAYS.index.strftime("%d/%m/%Y"))
    end = DAYS.index.get_loc("2019-02-01")
    frame[:end].to_csv(tmp_path / "old.csv", sep=";", decimal=",")
    frame[end : end + 1].to_csv(tmp_path / "new.csv", sep=";", decimal=",")
    old, whole = observe(tmp_path / "old.csv", column="Mid"), observe(DAYS["close"][: end + 1])
    assert_same(more(old, tmp_path / "new.csv").observations, whole)
    assert_same(more(old, DAYS["close"][end : end + 1].rename(None)).observations, whole)
    with pytest.raises(InputError, match="Mid"):
        more(old, DAYS["open"][end:])


@pytest.mark.parametrize(
    "dates", [pd.date_range("2020-01-01", periods=90), pd.date_range("2020-01-03", periods=90, freq="7D")]
)
def test_other_calendars(dates):
    closes = market_series(dates)["close"]
    observations = observe(closes[:80])
    for day in range(80, 90):
        observations = more(observations, closes[day : day + 1]).observations
    assert_same(observations, observe(closes))


def test_a_padded_holiday_and_a_sunday_evening_are_not_days():
    end = DAYS.index.get_loc("2019-01-22")
    padded = DAYS["close"].asfreq("D").ffill()["2019-01-19":"2019-01-27"].copy()
    padded.iloc[-1] *= 1.001
    assert_same(more(observe(DAYS["close"][:end]), padded).observations, observe(DAYS["close"][: end + 4]))


def test_bars_within_the_day_give_each_new_days_realized_variance(rng):
    times = pd.DatetimeIndex(
        [x for day in NYSE[:32] for x in pd.date_range(f"{day:%F} 09:30", periods=14, freq="30min")]
    )
    ticks = pd.Series(100 * np.exp(0.002 * rng.standard_normal(times.size).cumsum()), times, name="price")
    closes = ticks.groupby(times.normalize()).last()
    new = more(observe(closes[:-1], intraday=ticks[:-14]), closes[-1:], intraday=ticks[-14:])
    assert_same(new.observations, observe(closes, intraday=ticks))


def test_a_split_or_a_dividend_rescales_the_past():
    new, changed = more(observe(BARS[:OLD]), BARS[OLD - 5 :] / 4)
    assert_same(new, observe(BARS / 4))
    assert not changed and "0.25 times" in new.notes[-1]


def altered(column, day, factor):
    days = DAYS.copy()
    days.iloc[day, days.columns.get_loc(column)] *= factor
    return days


@pytest.mark.parametrize(
    ("form", "column", "day"),
    [
        *itertools.product(["all three"], ["close", "vix", "realized_variance"], [100, OLD - 1]),
        ("bars", "high", OLD - 1),
    ],
)
def test_a_revised_past_is_refused_unless_accepted(form, column, day):
    old, days = observe(**FORMS[form](DAYS[:OLD])), altered(column, day, 1.04)
    with pytest.raises(InputError, match=f"the past was revised: on {DAYS.index[day]:%F}.*--accept-changes"):
        more(old, **FORMS[form](days))
    new, changed = more(old, accept=True, **FORMS[form](days))
    assert_same(new, observe(**FORMS[form](days)))
    assert "revised" in changed


def test_rounding_is_no_revision():
    assert not more(observe(BARS[:OLD]), (7.3 * BARS).round(2)).changed_past


def test_a_measure_that_comes_late_is_filled_in():
    series, old = FORMS["all three"], observe(**FORMS["all three"](DAYS[:OLD]))
    lagging = more(old, **series(DAYS[: OLD + 1]) | {"vix": DAYS["vix"][:OLD]}).observations
    assert lagging.notes[-1].startswith("Warning") and "VIX" in lagging.notes[-1]
    new, changed = more(lagging, **series(DAYS[: OLD + 2]))
    assert_same(new, observe(**series(DAYS[: OLD + 2])))
    assert "now have it" in changed and not any("is missing on" in note for note in new.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prices": DAYS["close"][OLD + 1 :]}, f"gap: the fit ends on {NYSE[OLD - 1]:%F}"),
        ({"prices": DAYS["close"][OLD:] / 2}, "as after a split"),
        ({"prices": 1.1 * DAYS["close"][OLD - 1 :]}, "the price is"),
        ({"prices": DAYS["close"].to_numpy()}, "no dates"),
        ({"prices": -DAYS["close"]}, "must be positive"),
        ({"realized": 1e4 * DAYS["realized_variance"][OLD:]}, "in one unit"),
        ({"realized": None}, "made with --realized"),
        ({"intraday": DAYS["close"]}, "made without --intraday"),
        ({"ticker": "A"}, "not both"),
    ],
)
def test_what_cannot_follow_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        more(observe(**FORMS["all three"](DAYS[:OLD])), **FORMS["all three"](DAYS[OLD:]) | options)


def test_without_a_calendar_a_short_gap_may_be_a_holiday():
    closes = market_series(pd.bdate_range("2020-01-06", periods=310))["close"]
    old = observe(closes[:300])
    assert "taken for a holiday" in more(old, closes[301:]).observations.notes[-1]
    with pytest.raises(InputError, match="gap"):
        more(old, closes[304:])


def test_old_rows_do_not_hide_a_gap():
    old = observe(BARS[:OLD])
    assert f"a gap between {NYSE[OLD - 1]:%F} and" in more(old, BARS.drop(NYSE[OLD : OLD + 9])).observations.notes[-1]
    assert f"a gap between {NYSE[OLD + 1]:%F} and" in more(old, BARS[OLD:].drop(NYSE[OLD + 2])).observations.notes[-1]
    with pytest.raises(InputError, match="there is a gap"):
        more(old, BARS.drop(NYSE[OLD - 9 : OLD + 9]))


def test_a_split_with_one_shared_day_invents_no_crash():
    with pytest.raises(InputError, match=r"as after a split\. Add the fit's last two days"):
        more(old := observe(BARS[:OLD]), BARS[OLD - 1 :] / 2)
    assert_same(more(old, BARS[OLD - 1 :] / 2, accept=True).observations, observe(BARS / 2))


def test_a_late_measure_has_its_unit_checked_and_a_late_range_is_filled_in():
    closes, realized = DAYS["close"], DAYS["realized_variance"]
    lagging = more(
        observe(closes[:OLD], realized=realized[:OLD]), closes[: OLD + 1], realized=realized[:OLD]
    ).observations
    with pytest.raises(InputError, match="in one unit"):
        more(lagging, closes, realized=1e4 * realized[OLD:])
    lagging = more(observe(BARS[:OLD]), closes[: OLD + 1]).observations
    assert_same(more(lagging, BARS[OLD - 5 :]).observations, observe(BARS))


def test_one_row_of_a_frame_is_a_day():
    assert_same(more(observe(BARS[:OLD]), BARS.iloc[OLD]).observations, observe(BARS[: OLD + 1]))


def test_another_assets_file_is_refused():
    first, second = (BARS.assign(symbol=name) for name in "AB")
    with pytest.raises(InputError, match="it is of B, and the fit of A"):
        more(observe(first[:OLD]), second[OLD:])


def test_a_ticker_is_remembered(tmp_path, monkeypatch):
    monkeypatch.setenv("FBM_SV_MIRROR", str(tmp_path))
    BARS.to_csv(tmp_path / "sp500.csv")
    DAYS["vix"].to_csv(tmp_path / "vix.csv")
    tickers = {"ticker": "^GSPC", "vix_ticker": "^VIX"}
    assert_same(more(old := observe(end=NYSE[OLD], **tickers)).observations, whole := observe(**tickers))
    assert_same(more(observe(BARS[:OLD], vix=DAYS["vix"] / 100), **tickers).observations, whole)
    with pytest.raises(InputError, match=r"is of \^GSPC"):
        more(old, ticker="SPY")


@pytest.fixture(scope="module")
def fit():
    return fbm_sv.fit(BARS[:OLD], model="rough", progress=False)


def test_daily_updates_forecast_as_a_new_fit_does(fit):
    before, new = fit.forecast(1), fit
    for day in range(OLD, OLD + 8):
        new = new.update(BARS[day : day + 1], progress=False)
    fresh = fbm_sv.fit(BARS[: OLD + 8], model="rough", progress=False)
    assert new.run["update"]["days_since_sampling"] == 8
    shown = ["volatility_median", "average_volatility", "var_95", "es_99"]
    np.testing.assert_allclose(*(x.forecast(21, paths=200_000)[shown] for x in (new, fresh)), rtol=0.08)
    np.testing.assert_allclose(new.volatility().iloc[-1], fresh.volatility().iloc[-1], rtol=0.08)
    assert new.price([5], rate=0, paths=10_000)["forward"].iloc[0] == pytest.approx(BARS["close"].iloc[OLD + 7])
    at_once = fit.update(BARS[: OLD + 8], progress=False)
    np.testing.assert_allclose(at_once.paths["log_weight"], new.paths["log_weight"], atol=1e-3)
    pd.testing.assert_frame_equal(fit.forecast(1), before)


def test_rare_jumps_leave_little_noise_in_average_volatility(fit):
    """Counting the simulated jumps would leave 5%."""
    found = [fit.forecast(1, seed=seed)["average_volatility"][1] for seed in range(8)]
    assert np.std(found) < 0.01 * np.mean(found)


def test_the_weights_move_the_parameters_as_a_new_fit_does(fit):
    """A month in which the price rises by 0.2% a day more."""
    days = BARS[: OLD + 21].mul(np.exp(0.002 * (np.arange(OLD + 21) - OLD + 1).clip(0)), axis=0)
    kept = advanced(fit.model, fit.stored_paths(), observe(days), 1)[0]
    fresh = fbm_sv.fit(days, model="rough", progress=False)
    for name, draws in fresh.posterior.items():
        assert kept.weights() @ kept.values[name][:, 0] == pytest.approx(draws.mean(), abs=0.25 * draws.std())


def test_the_filtered_state_that_a_fit_stores_is_the_one_that_an_update_would_work_out(fit):
    kept, days = fit.stored_paths(), observe(BARS[: OLD + 2])
    bare = kept._replace(paths={name: x for name, x in kept.paths.items() if not name.startswith("state_")})
    assert len(bare.paths) == len(kept.paths) - 2
    ours, theirs = (advanced(fit.model, x, days, 1)[0].paths for x in (kept, bare))
    for name in ("log_weight", "state_mean", "state_covariance"):
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-6)


def test_once_the_posterior_has_moved_it_is_a_new_fit(fit):
    wild = pd.concat(
        [BARS[:OLD], BARS["close"].iloc[OLD - 1] * (BARS[OLD : OLD + 60] / BARS["close"].iloc[OLD - 1]) ** 6]
    )
    new = fit.update(wild, progress=False)
    assert "the new days" in new.run["update"]["cause"] and "log_weight" not in new.paths
    np.testing.assert_allclose(new.draws("hurst"), fbm_sv.fit(wild, model="rough", progress=False).draws("hurst"))


def test_the_command_leaves_the_old_fit_alone_and_may_run_twice(fit, tmp_path, capsys):
    def update(old, new, *options):
        return main(["update", str(tmp_path / old), str(tmp_path / "new.csv"), "--out", str(tmp_path / new), *options])

    def content(name):
        return (tmp_path / name / "posterior.nc").read_bytes()

    fit.save(tmp_path / "a")
    BARS[OLD : OLD + 3].to_csv(tmp_path / "new.csv")
    before = content("a")
    assert update("a", "b", "--end", f"{NYSE[OLD]:%F}") == 0
    assert "The last day has moved" in (tmp_path / "b" / "report.html").read_text()
    assert update("b", "b") == 2 and "never changed" in capsys.readouterr().err
    assert update("b", "c", "--no-report") == 0
    once = content("c")
    assert update("b", "c", "--no-report") == update("c", "c") == update("c", "d", "--no-report") == 0
    assert "no new days" in capsys.readouterr().err
    assert content("c") == once and content("a") == before
    pd.testing.assert_frame_equal(*(fbm_sv.load(tmp_path / name).forecast(2) for name in "cd"))
    assert fbm_sv.load(tmp_path / "d").to_arviz().observed_data["returns"].size == OLD + 2


def test_another_model_is_fitted_again():
    options = {"model": "paper", "chains": 1, "warmup": 20, "draws": 10, "steps_per_day": 1, "progress": False}
    old, fresh = (fbm_sv.fit(DAYS["close"][:end], vix=DAYS["vix"], **options) for end in (40, 41))
    new = old.update(DAYS["close"][40:41], vix=DAYS["vix"], progress=False)
    assert_same(new.observations, fresh.observations)
    assert new.run["update"]["days_since_sampling"] == 0 and new.volatility().index[-1] == NYSE[40]
    with pytest.raises(InputError, match="unknown key draws"):
        old.update(DAYS["close"], draws=5)
    with pytest.raises(InputError, match="cannot be updated"):
        more(dataclasses.replace(old.observations, reading={}), DAYS["close"])
