"""The study of forecasts: it cannot see ahead, its rivals are what they claim, and its errors are honest."""

from fbm_lib.forecasters import predictions as at
from fbm_lib.forecasters.garch import _RealizedGarch, gjr, realized_garch
from fbm_lib.forecasters.har import har
from fbm_lib.forecasters.history import History, histories
from fbm_lib.market import simulate_market, usual_truth
from fbm_lib.outputs import write_arrays

import numpy as np
import pandas as pd
import pytest
from arch.univariate import GARCH, ConstantMean, StudentsT
from helpers import market_series
from scipy import stats

from fbm_sv.inference.settings import Settings
from workflow.scripts.markets.forecast_assets import run_batch
from workflow.scripts.markets.score_forecasts import forecasts_report, pooled_mean, tail_loss

DAYS = simulate_market(usual_truth(0.1, has_jumps=False), 300, np.random.default_rng(1))
DESIGN = {"start": "2001-12-17", "end": "2030-01-01", "least_days": 100, "horizons": [1, 5], "paths": 400}
SETTINGS = vars(Settings(model="rough", chains=1, warmup=40, draws=40))
CHANGE = 275


def batch(days, path, has_bars):
    if has_bars:
        table = days[["open", "high", "low", "close"]]
    else:
        returns = 100 * np.log(days["close"]).diff()
        table = pd.DataFrame({"r_pct": returns - returns.mean(), "rv5_pct2": 1e4 * days["realized_variance"]})[1:]
    pd.concat({"A": table, "short": table[:50]}, names=["symbol"]).to_csv(path)
    source = {"file": str(path), "has_bars": has_bars}
    return run_batch(source, (0, 1), DESIGN, SETTINGS)


@pytest.mark.parametrize("has_bars", [False, True])
def test_a_changed_future_moves_no_earlier_forecast(has_bars, tmp_path):
    """The file's returns are demeaned over the whole sample, so the change reaches every row of it."""
    other = DAYS.copy()
    other.iloc[CHANGE:] *= 0.8
    other.iloc[CHANGE:, other.columns.get_loc("high")] *= 1.03
    first, second = (batch(days, tmp_path / "days.csv", has_bars) for days in (DAYS, other))
    count = int(np.sum(first["dates A"] < DAYS.index[CHANGE]))
    ours, theirs = (np.delete(found["predictions A"], at.LOG_DENSITY, axis=-1) for found in (first, second))
    assert count > at.REFIT_DAYS and np.isfinite(ours).all()
    np.testing.assert_allclose(ours[:, :count], theirs[:, :count], rtol=2e-3)
    assert (np.abs(ours[:, count, 0, 0] / theirs[:, count, 0, 0] - 1) > 0.01).all()
    write_arrays(tmp_path / "batch.npz", first)
    table, _ = forecasts_report([tmp_path / "batch.npz"], "things", "days.csv", DESIGN["horizons"])
    assert len(table.rows) == 10 and "too short: short" in table.notes[-1] and "NOT CONVERGED" in table.notes[1]


def test_without_its_file_the_study_says_so():
    assert "left out: put x.csv in data/raw" in forecasts_report([], "things", "x.csv", [1])[0].to_markdown()


def history(days, first):
    series = market_series(pd.bdate_range("2001-01-01", periods=days + 1))
    return History(series.index[1:], np.diff(np.log(series["close"])), series["rv"].to_numpy()[1:], first)


def test_log_har_is_least_squares_on_the_past():
    days, origin = history(300, 280), 290
    logs, returns = pd.Series(np.log(days.measure)), pd.Series(days.returns)
    columns = [x for n in (1, 5, 22) for x in (logs.rolling(n).mean(), returns.rolling(n).mean().clip(upper=0))]
    design, rows = np.column_stack([np.ones(300), *columns]), np.arange(21, origin - 4)
    targets = np.log([days.measure[row + 1 : row + 6].mean() for row in rows])
    weights = np.linalg.lstsq(design[rows], targets)[0]
    expected = np.exp(design[origin] @ weights) * np.exp(targets - design[rows] @ weights).mean()
    assert har(days, [5], in_logs=True)[origin, 0, at.MEASURE] == pytest.approx(expected)


def test_hars_law_of_returns_is_skewed_as_they_are(rng):
    law = stats.jf_skew_t(3, 5)
    returns = 0.01 * law.rvs(20_000, rng)
    days = History(np.arange(20_000).astype("datetime64[D]"), returns, 1e-4 * rng.lognormal(0, 0.1, 20_000), 19_990)
    for in_logs in (False, True):
        ours, points = har(days, [1], in_logs)[19_990, 0], law.ppf(at.LEVELS)
        assert ours[at.QUANTILES] == pytest.approx(0.01 * points, rel=0.05)
        assert ours[at.TAILS] == pytest.approx([0.01 * law.expect(ub=x, conditional=True) for x in points], rel=0.08)
        assert ours[at.LOG_DENSITY] == pytest.approx(law.logpdf(100 * returns[19_991]) + np.log(100), abs=0.15)


def test_holes_and_mistyped_ranges_are_not_scored(tmp_path):
    bars = DAYS[["open", "high", "low", "close"]].drop(DAYS.index[200:260])
    bars.iloc[150, 1] *= 3
    pd.concat(dict.fromkeys("ABC", bars), names=["symbol"]).to_csv(tmp_path / "days.csv")
    source = {"file": str(tmp_path / "days.csv"), "has_bars": True, "symbols": ["A", "B"], "every": 8}
    (_, days), _ = histories(source, (0, 1), DESIGN | {"start": f"{DAYS.index[240]:%F}"})
    assert days.dates[days.first] == DAYS.index[261]
    assert np.flatnonzero(np.isnan(days.outcomes(5)[0][:-5])).tolist() == list(range(days.first - 5, days.first))
    assert list(days.dates[np.isnan(days.measure)]) == [DAYS.index[150]]


def test_gjr_forecasts_as_arch_does(rng):
    days = history(1000, 990)
    fitted = ConstantMean(100 * days.returns[:991], volatility=GARCH(1, 1, 1), distribution=StudentsT(seed=rng)).fit(
        disp="off"
    )
    totals = (
        fitted.forecast(horizon=5, method="simulation", simulations=50_000).simulations.values[-1].sum(axis=1) / 100
    )
    ours, variances = gjr(days, [1, 5], rng)[990], fitted.forecast(horizon=5).variance.to_numpy()[-1]
    assert ours[1, 0] / ours[0, 0] == pytest.approx(variances.mean() / variances[0], rel=0.01)
    assert ours[1, at.QUANTILES] == pytest.approx(np.quantile(totals, at.LEVELS), rel=0.08)


def test_realized_garch_gains_nothing_from_a_variance_that_vanishes(rng):
    """An optimiser that strays there would never come back."""
    data = rng.standard_normal(2000), rng.standard_normal(2000) - 1, 2000
    usual, vanishing = (_RealizedGarch(np.array(x), *data).loss for x in ([0, 0, 0.5, 0, 3], [0, -3, 0.995, 1, -1]))
    assert vanishing > usual


def test_realized_garch_finds_the_variance_of_its_own_process(rng):
    scores, errors = at.student_draws(rng, 12, (3000,)), 0.4 * rng.standard_normal(3000)
    news, logs = -0.3 - 0.1 * scores + 0.05 * (scores**2 - 1) + errors, np.zeros(3001)
    for day in range(3000):
        logs[day + 1] = 0.12 + 0.55 * logs[day] + 0.4 * (logs[day] + news[day])
    days = History(
        np.arange(3000).astype("datetime64[D]"),
        0.01 * np.exp(logs[:-1] / 2) * scores,
        1e-4 * np.exp(logs[:-1] + news),
        2979,
    )
    ours = realized_garch(days, [1], rng)[2979:, 0]
    np.testing.assert_allclose(ours[:, at.MEASURE], 1e-4 * np.exp(logs[2980:]) * np.exp(news).mean(), rtol=0.06)
    exact = stats.t(12, scale=0.01 * np.exp(logs[2980:] / 2) * np.sqrt(10 / 12))
    np.testing.assert_allclose(
        ours[:-1, at.LOG_DENSITY], exact.logpdf(np.append(days.returns[2980:], 0))[:-1], atol=0.2
    )


def test_the_loss_of_var_and_es_is_least_at_the_truth():
    outcomes, point = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000), stats.norm.ppf(0.05)
    factors = [(1, 1), (1.05, 1), (0.95, 1), (1, 1.05), (1, 0.95)]
    means = [tail_loss(outcomes, a * point, -b * stats.norm.pdf(point) / 0.05, 0.05).mean() for a, b in factors]
    assert np.argmin(means) == 0


def test_errors_allow_for_overlap_and_for_assets_that_move_together(rng):
    shared = pd.Series(rng.standard_normal(200_000)).rolling(21).sum().dropna()
    values = pd.concat([shared] * 10)
    assert pooled_mean(values, 0 * values + 1, 21)[1] == pytest.approx(21 / np.sqrt(shared.size), rel=0.07)


@pytest.mark.parametrize("outcome", [-9, 0.5, 6])
def test_far_out_a_simulated_density_is_that_of_its_tail(outcome):
    totals, exact = stats.t.ppf((np.arange(4000) + 0.5) / 4000, 5), stats.t.logpdf(outcome, 5)
    assert at.with_far_tails(exact if abs(outcome) < 1 else -100, totals, outcome) == pytest.approx(exact, abs=0.25)
