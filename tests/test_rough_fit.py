"""The rough model through the front doors, on a market that it did not simulate."""

from fbm_lib.dataset import Dataset
from fbm_lib.market import simulate_market, usual_truth

import numpy as np
import pandas as pd
import pytest
from faults import checks, observe

import fbm_sv
from fbm_sv import InputError
from fbm_sv.answers.doubts import causes_to_withhold
from fbm_sv.api.preparation import prepare
from fbm_sv.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore:NOT CONVERGED")
SHORT = {"chains": 2, "warmup": 60, "draws": 40, "progress": False}


@pytest.fixture(scope="module")
def days():
    return simulate_market(usual_truth(0.1, has_jumps=True), 600, np.random.default_rng(1))


@pytest.fixture(scope="module")
def fit(days):
    return fbm_sv.fit(days["close"], realized=days["realized_variance"], vix=days["vix"], progress=False)


def test_it_finds_the_roughness_and_the_jumps(fit, days):
    assert fit.model.name == "rough" and fit.converged and not fit.warnings
    assert abs(fit.draws("hurst").mean() - 0.1) < 0.04
    found = set(fit.jumps().index)
    is_plain = (days["jump"] != 0) & (np.log(days["close"]).diff().abs() > 4 * days["true_variance"] ** 0.5)
    assert set() < set(days.index[is_plain]) <= found <= set(days.index[days["jump"] != 0])
    band, truth = fit.volatility(), np.sqrt(252 * days["true_variance"])
    assert truth.between(band["q2.5"], band["q97.5"]).mean() > 0.8


def test_it_is_stored_whole_and_has_a_page(fit, tmp_path):
    fit.save(tmp_path)
    loaded = fbm_sv.load(tmp_path)
    np.testing.assert_equal(loaded.observations.measures, fit.observations.measures)
    pd.testing.assert_frame_equal(loaded.forecast(3), fit.forecast(3))
    Dataset(fit.observations, {}, {}).save(tmp_path / "dataset.json")
    np.testing.assert_equal(Dataset.load(tmp_path / "dataset.json").observations.measures, fit.observations.measures)
    assert [len(axes.lines) for axes in loaded.plot("series").axes] == [2, 2]
    loaded.report(page := tmp_path / "report.html")
    assert all(
        text in page.read_text() for text in ("H is below ½", "not yet roughness", "probably jumps", "Each series")
    )


def test_prices_are_a_martingale_with_a_skew(fit):
    smile = fit.price([21], rate=0)
    assert abs(smile["martingale"].iloc[0] - 1) < 4 * smile["martingale_error"].iloc[0]
    assert smile["implied_volatility"].iloc[4] > smile["implied_volatility"].iloc[12]


def test_prices_stay_a_martingale_with_wild_days_and_huge_jumps(days):
    priors = {"jump_size": 1.0, "jump_rate": 5, "mu_x": 1, "sigma_x": 0.05, "hurst": 0.1, "rho": -0.2}
    smile = fbm_sv.fit(days["close"][:60], model="rough", priors=priors, **SHORT).price([21], rate=0)
    assert smile["martingale"].iloc[0] == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("year", [2012, pytest.param(2019, marks=pytest.mark.slow)])
def test_a_year_of_the_vix_alone_converges(market, year):
    """With a short look-ahead, chains stick at a σ_X of 2."""
    fit = fbm_sv.fit(vix=market / "vix.csv", start=f"{year}-01-01", end=f"{year}-12-31", progress=False)
    assert fit.converged and fit.draws("sigma_x").mean() < 0.6


def test_every_parameter_may_be_fixed(days):
    priors = {"kappa": 1.3, "mu_x": -3.6, "hurst": 0.1, "sigma_x": 0.35, "tau": 0.2}
    fit = fbm_sv.fit(realized=days["realized_variance"], priors=priors, **SHORT)
    assert np.log(fit.volatility()["median"]).corr(np.log(days["true_variance"])) > 0.95
    outlook = fit.forecast(5).iloc[-1]  # without prices there are no jumps, and only the error lies between these
    assert outlook["measured_volatility"] / outlook["average_volatility"] == pytest.approx(
        np.exp(0.2**2 / 4), rel=0.003
    )


def test_the_forecast_is_the_markets_own_expectation(fit, days):
    jumps = (fit.draws("jump_rate") * fit.draws("jump_size") ** 2).mean() * (0.95 + 0.05 * 16)
    variance = fit.forecast(21, paths=100_000)["average_volatility"].iloc[-1] ** 2 - jumps
    assert variance == pytest.approx((days["vix"].iloc[-1] / 100) ** 2 / 1.3, rel=0.2)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_forecast_far_beyond_a_short_fit_says_that_extreme_paths_make_its_average(fit, days):
    short = fbm_sv.fit(days[["high", "low", "close"]][:40], model="rough", **SHORT | {"draws": 200})
    assert "a few extreme paths" in short.forecast(252, paths=400).attrs["warnings"][-1]
    assert not fit.forecast(63, paths=4000).attrs["warnings"]


def test_draws_depend_on_neither_cores_nor_units(days):
    bars = days[["open", "high", "low", "close"]][:150]
    one, two = (fbm_sv.fit(bars, model="rough", cores=cores, **SHORT) for cores in (1, 2))
    np.testing.assert_array_equal(one.draws("hurst"), two.draws("hurst"))
    priors = [
        prepare({"prices": x, "model": "rough"}, None, "")[1].built_model().priors(observe(x), {}, 1)
        for x in (bars, bars**0.02)
    ]
    for name, factor in (("jump_size", 0.02), ("mu", 0.02), ("sigma_x", 1)):
        np.testing.assert_allclose(
            *(x[name].quantile(np.array([0.8])) * f for x, f in zip(priors, (factor, 1), strict=True))
        )


def test_the_papers_model_takes_one_proxy(days):
    given = {"prices": days["close"], "realized": days["realized_variance"]}
    with pytest.raises(InputError, match="--model rough"):
        prepare(given | {"vix": days["vix"], "model": "paper"}, None, "")


@pytest.mark.parametrize("first_line", ["", "model: paper\n"])
def test_a_files_priors_may_be_for_the_model_that_a_flag_names(first_line, days, tmp_path):
    options = {"prices": days[["high", "low", "close"]], "model": "rough"}
    (config := tmp_path / "off.yaml").write_text(first_line + "priors: {feedback: 0}")
    settings = prepare(options, config, "flags")[1]
    assert (settings.model, settings.priors) == ("rough", {"feedback": 0})
    config.write_text(first_line + "priors: {x0: 0}")
    with pytest.raises(InputError, match=r"priors\.x0"):
        prepare(options, config, "flags")


def test_ranges(days):
    bars = days[["open", "high", "low", "close"]].copy()
    bars.iloc[5] = bars["close"].iloc[5]
    bars.iloc[9, 1] = 0
    ranges = observe(bars).measures["range"]
    assert np.flatnonzero(np.isnan(ranges)).tolist() == [5, 9]
    assert np.nanmean(np.exp(ranges) / (252 * days["true_variance"])) == pytest.approx(1, abs=0.07)
    np.testing.assert_allclose(observe(bars.assign(adj_close=bars["close"] / 3)).measures["range"], ranges)
    for stale in (bars.assign(open=bars["close"].shift()), bars.drop(columns="open")):
        is_same = np.isclose(observe(stale).measures["range"], ranges)
        assert is_same[1:][(days["jump"] == 0)[1:] & np.isfinite(ranges[1:])].all()
    assert not observe(bars, no_range=True).measures
    assert list(observe(bars, realized=days["realized_variance"]).measures) == ["realized"]


def test_bars_give_a_realized_measure(rng):
    dates = pd.bdate_range("2021-03-01", periods=24)
    starts = (dates.to_numpy()[:, None] + pd.timedelta_range("9h", "17h", freq="5min").to_numpy()).ravel()
    moves = pd.Series(1e-3 * rng.standard_normal(starts.size), starts)
    bars = pd.DataFrame({"open": np.exp(moves.cumsum() - moves), "close": np.exp(moves.cumsum())})
    expected = 252 * (moves.between_time("9:30", "15:55") ** 2).resample("B").sum()
    closes = 100 * bars["close"].at_time("15:55").set_axis(dates)
    np.testing.assert_allclose(np.exp(observe(closes, intraday=bars).measures["realized"]), expected)


def test_from_simulate_to_forecast_with_realized_variance_alone(tmp_path):
    main(["simulate", "--model=rough", "--days=120", f"--out={tmp_path}"])
    sampling = ["--chains=2", "--warmup=60", "--draws=40", "--quiet"]
    main(["fit", f"--realized={tmp_path / 'realized.csv'}", *sampling, f"--out={tmp_path / 'fit'}"])
    main(["forecast", str(tmp_path / "fit")])
    assert {"hurst", "rho", "kappa", "mu_x", "sigma_x", "tau"} == set(fbm_sv.load(tmp_path / "fit").summary().index)
    assert not pd.read_csv(tmp_path / "fit" / "forecast.csv").columns.str.contains("return|var_").any()


def test_volatility_without_prices(days):
    fit = fbm_sv.fit(realized=days["realized_variance"], vix=days["vix"], progress=False)
    assert abs(fit.draws("hurst").mean() - 0.1) < 3 * fit.draws("hurst").std() < 0.1
    band, truth = fit.volatility(), np.sqrt(252 * days["true_variance"])
    assert truth.between(band["q2.5"], band["q97.5"]).mean() > 0.85
    expected = days["vix"].iloc[-1] / 100 / 1.3**0.5
    assert fit.forecast(21)["average_volatility"].iloc[-1] == pytest.approx(expected, rel=0.1)
    assert set(fit.to_arviz().posterior_predictive.data_vars) == {"proxy", "implied"}
    with pytest.raises(InputError, match="no prices"):
        fit.price()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: {"vix": x["vix"].shift(2000, "D")}, "Give series for the same dates"),
        (lambda x: {"vix": x["vix"].to_numpy()}, "dates for both"),
        (lambda x: {"vix": 0 * x["vix"] + 20}, "same in every row"),
        (lambda x: {"realized": None, "vix": -x["vix"]}, "positive"),
        (lambda x: {"end": "2001-01-10"}, "only 8 values"),
        (lambda x: {"column": "rv"}, "Give proxy_column"),
    ],
)
def test_bad_series_without_prices(days, change, message):
    with pytest.raises(InputError, match=message):
        observe(**{"realized": days["realized_variance"], **change(days)})


def test_implied_volatility_as_the_only_measure_gives_no_verdict(days, fit):
    assert "premium" in causes_to_withhold(fbm_sv.fit(vix=days["vix"][:60], **SHORT))[0]
    assert not causes_to_withhold(fit)


def test_doubtful_series_are_left_out_or_refused(days):
    bars, realized, vix = days[["open", "high", "low", "close"]], days["realized_variance"], days["vix"]
    adjusted = observe(bars.assign(close=bars["close"] * np.linspace(0.9, 1, len(bars))))
    assert checks(adjusted) == ["impossible_ranges"] and not adjusted.measures
    with pytest.raises(InputError, match="hardly moves"):
        observe(realized=days["close"], proxy_unit="annual-volatility")
    with pytest.raises(InputError, match="most markets"):
        observe(vix=realized)
    with pytest.raises(InputError, match="act on the realized file"):
        observe(bars, realized=realized, vix=pd.DataFrame({"a": vix, "b": vix + 1}))
    with pytest.raises(InputError, match=r"priors\.premium"):
        observe(days["close"], vix=vix, offset=0.5)


def test_the_unit_of_a_calm_realized_series_can_be_stated(days):
    calm = days["realized_variance"] / days["realized_variance"].mean() * 0.055**2 / 252
    with pytest.raises(InputError, match=r"daily-variance \(6% a year\)"):
        observe(realized=1e4 * calm)
    for given in (
        {"realized": 1e4 * calm, "proxy_unit": "daily-variance"},
        {"realized": (1e4 * calm).rename("rv5_pct2")},
    ):
        np.testing.assert_allclose(np.exp(observe(**given).proxy), 252 * calm)


def test_coarse_ticks_do_not_pull_volatility_down(days):
    closes = days["close"][:400] / days["close"].iloc[0]
    coarse = (closes / 0.004).round() * 0.004 * (1 + 1e-3 * (np.arange(400) > 200))  # a dividend leaves one tiny move
    assert (coarse.diff() == 0).mean() > 0.1
    fine, rounded = (fbm_sv.fit(x, model="rough", progress=False, chains=2, draws=300) for x in (closes, coarse))
    assert abs(np.log(rounded.volatility()["median"] / fine.volatility()["median"]).mean()) < 0.05
    assert abs(rounded.draws("sigma_x").mean() - fine.draws("sigma_x").mean()) < fine.draws("sigma_x").std()
