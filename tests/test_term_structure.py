"""Implied volatility at several maturities, from its files to an update."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import replicated_variance
from test_update import assert_same, more, observe

import fbm_sv
from fbm_sv import InputError
from fbm_sv.cli.main import main
from fbm_sv.data.loading import load_observations
from fbm_sv.data.maturities import outwards, with_vix_apart
from fbm_sv.data.observations import Observations
from fbm_sv.data.request import DataRequest
from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.rough.model import RoughModel
from fbm_sv.models.rough.premium import last_indices
from fbm_sv.models.rough.rivals import TwoScaleModel

pytestmark = pytest.mark.filterwarnings("ignore:NOT CONVERGED")
CHANGES = {"premium_9": 0.3, "loading_93": 1.3, "premium_link_9_30": 1.2, "premium_memory_184": 0.5}
CHANGES |= {"premium_lag_30_9": 0.15, "premium_lag_184_93": -0.3}


def simulated(days, seed):
    like = Observations.blank(days, has_proxy=True)
    like = replace(like, others=dict.fromkeys(("implied_9", "implied_93", "implied_184"), like.proxy))
    truth = (model := RoughModel().for_data(like)).example | CHANGES
    return truth, model.simulate_one(truth, like, 1, np.random.default_rng(seed)).observations()


def as_columns(observations):
    columns = {int(name[8:] or 30): 100 * np.exp(x / 2) for name, x in observations.measures.items()}
    dates = pd.bdate_range("2021-01-04", periods=observations.ticks.size, name="date")
    return pd.DataFrame({"close": np.exp(observations.log_price), **columns}, dates)


DAYS = as_columns(simulated(200, 0)[1])


def options(days, maturities=(9, 30, 93, 184)):
    return {"prices": days["close"], "implied": {x: days[x].rename("close") for x in maturities}}


def test_maturities_go_outwards_from_30_days():
    found = outwards(["implied_365", "realized", "implied_9", "implied_93", "implied_2"])
    assert list(found.values()) == [93, 9, 365, 2]


def test_the_filter_finds_the_law_that_was_simulated():
    """The score of the true parameters has a mean of 0."""
    (truth, observations), names = simulated(1500, 1), [*CHANGES, "premium_link_184_93", "premium_move_93", "hurst"]
    shifts = {name: np.array([[(name == y) * sign] for y in names for sign in (-1, 0, 1)]) for name in truth}
    values = {name: x * (1 + 0.01 * shifts[name]) for name, x in truth.items()}
    total = RoughModel().predictive_log_densities(values, observations).sum(axis=1)
    for below, middle, above in total.reshape(-1, 3):
        assert abs(above - below) / 2 < 3.5 * np.sqrt(2 * middle - above - below)


@pytest.mark.parametrize("maturities", [(9, 30, 93, 184), (93,), (9, 184)])
def test_an_update_reads_them_as_a_new_fit_does(maturities):
    old = observe(**options(DAYS[:150], maturities))
    assert_same(more(old, **options(DAYS[148:], maturities)).observations, observe(**options(DAYS, maturities)))
    with pytest.raises(InputError, match=f"made with --implied {maturities[-1]}="):
        more(old, **options(DAYS[148:], maturities[:-1]))


def test_30_days_is_the_vix_and_a_day_without_a_nearer_one_is_noted():
    assert_same(observe(**options(DAYS, [30])), observe(DAYS["close"], vix=DAYS[30]))
    (finding,) = observe(DAYS["close"], implied={30: DAYS[30][10:], 93: DAYS[93]}).screening
    assert finding["count"] == 10 and "over 93 days is not used on days that lack that over 30" in finding["cause"]
    with pytest.raises(InputError, match="swapped"):
        observe(DAYS["close"], implied={184: DAYS[9], 9: DAYS[184]})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"implied": ["vix3m.csv"]}, "Give DAYS=FILE"),
        ({"implied": {9999: DAYS[9]}}, "2 to 730"),
        ({"implied": ["9=a.csv", "9=b.csv"]}, "twice"),
        ({"implied": DAYS[9]}, "must map"),
        ({"vix": DAYS[30]}, "the same as --vix"),
        ({"implied": {30: DAYS[30], 93: DAYS[30]}}, "repeats"),
        ({"implied": {30: DAYS[30][:50], 93: DAYS[93][50:]}}, "shares under 2 days"),
        ({"prices": None, "implied": {93: DAYS[93]}}, "must include 30 days"),
        ({"model": "paper"}, "--model rough"),
        ({"priors": {"loading_60": 1}}, "does not have"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        fbm_sv.fit(**options(DAYS) | changes)


def test_from_files_to_a_page_an_update_and_a_forecast(tmp_path):
    for name, column in DAYS.items():
        column.rename("close").to_csv(tmp_path / f"{name}.csv")
    data = [str(tmp_path / "close.csv"), *(f"--implied={x}={tmp_path}/{x}.csv" for x in (184, 9, 30, 93))]
    old, new = str(tmp_path / "old"), str(tmp_path / "new")
    assert main(["fit", *data, f"--end={DAYS.index[-2]:%Y-%m-%d}", "--chains=2", "--draws=300", "--out", old]) == 0
    assert "implied over 184 days" in (tmp_path / "old" / "report.html").read_text()
    assert main(["update", old, *data, "--no-report", "--out", new]) == main(["forecast", new]) == 0
    fit = fbm_sv.load(new)
    assert fit.run["update"]["days_since_sampling"] == 1
    for name, value in CHANGES.items():
        assert abs(fit.draws(name).mean() - value) < 4 * fit.summary().loc[name, "sd"]
    for name, seen in fit.observations.measures.items():
        misses = seen - np.median(fit.paths[f"expected_{name}"], axis=(0, 1))
        assert misses.std() < 0.12 and abs(misses[-1]) < 0.3


@pytest.mark.parametrize(("model", "maturities"), [("rough", (9, 30, 93, 184)), ("two-scale", (30,))])
def test_with_the_premium_a_strip_of_options_gives_back_the_indices(model, maturities):
    fit = fbm_sv.fit(**options(DAYS, maturities), model=model, chains=2, draws=200, progress=False)
    for days in maturities[:3]:
        ends = np.array([0, 1]) + int(horizon := days * 252 / 365)
        total = np.interp(horizon, ends, [x * replicated_variance(fit, int(x)) for x in ends])
        assert 100 * np.sqrt(total / horizon) == pytest.approx(DAYS[days].iloc[-1], abs=0.5)
    smile, plain = (fit.price([21], rate=0, paths=40_000, premium=x) for x in (True, False))
    assert 100 * smile["variance_swap"][0] == pytest.approx(DAYS[30].iloc[-1], abs=0.5)
    np.testing.assert_allclose(smile["call"] - smile["put"], smile["forward"] - smile["strike"], atol=1e-8)
    assert abs(smile["martingale"][0] - 1) < 4 * smile["martingale_error"][0]
    premium = DAYS[30].iloc[-1] / 100 - fit.forecast(21)["average_volatility"].iloc[-1]
    change = (smile["implied_volatility"] - plain["implied_volatility"])[10]
    assert "variance_swap" not in plain and 0.3 < change / premium < 1.5


def test_a_last_index_that_cannot_be_matched_is_carried_on_or_refused():
    days, short = DAYS.copy(), {"chains": 2, "warmup": 60, "draws": 100, "progress": False}
    days.loc[days.index[-1], 93] = 8.0
    smile = fbm_sv.fit(**options(days, (30, 93)), **short).price([63], rate=0, paths=20_000)
    assert any("carried on from earlier" in text for text in smile.attrs["warnings"]) and smile["call"].notna().all()
    with pytest.raises(InputError, match="forward variance negative"):
        fbm_sv.fit(**options(days, (30, 93)), as_given=True, **short).price([63], rate=0)


def test_a_missing_last_index_follows_the_others_and_its_own_premium_decays():
    seen = {"implied_93": np.array([0, 0.5, np.nan, np.nan])}
    observations = replace(Observations.blank(3, has_proxy=True), proxy=np.array([0, 0.2, 0, -0.4]), others=seen)
    values = RoughModel().for_data(observations).example | {"premium_link_93_30": 0.5, "premium_memory_93": 0.8}
    paths = dict.fromkeys(("expected_implied", "expected_implied_93"), np.zeros((1, 4)))
    kept = KeptPaths(observations, 1, {name: np.array([[x]]) for name, x in values.items()}, paths)
    found = np.log(list(last_indices(kept).values())).ravel()
    np.testing.assert_allclose(found, [-0.4, 0.8**2 * (0.5 - 0.5 * 0.2) + 0.5 * -0.4])


@pytest.mark.slow
def test_on_the_sp500_every_kernel_starts_in_the_same_mode_of_the_premium(market):
    """There is a far worse one, in which the path traces the 9-day index."""
    implied = {9: "vix9d", 30: "vix", 93: "vix3m", 184: "vix6m"}
    series = {
        "realized": market / "sp500_realized.csv",
        "implied": {x: market / f"{y}.csv" for x, y in implied.items()},
    }
    request = DataRequest(market / "sp500.csv", **with_vix_apart(series), start="2011-01-04", end="2022-06-28")
    observations, moves = load_observations(request, takes_any_series=True), []
    for model in (RoughModel(), TwoScaleModel()):
        posterior = model.potential(observations, model.priors(observations, {}, 1), 1, True)
        centre = dict(zip(posterior.parameter_names, posterior.parameters(0 * posterior.scales), strict=True))
        moves.append([x for name, x in centre.items() if name.startswith("premium_move")])
    np.testing.assert_allclose(*moves, rtol=0.1)
