"""Under default settings, a file with a fault gives the clean file's answers, and no answer is known to be wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from faults import BAR, carried, late, locked, market, scaled, series

import fbm_sv
from fbm_sv import InputError
from fbm_sv.answers.digest import fit_digest
from fbm_sv.answers.doubts import examine
from fbm_sv.answers.verdict import answer
from fbm_sv.api.preparation import prepare
from fbm_sv.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore:NOT CONVERGED")
DAYS = market()
SHORT = {"chains": 1, "warmup": 60, "draws": 60}


def fitted(prices=None, **options):
    return fbm_sv.fit(prices, progress=False, cores=1, **options)


@pytest.fixture(scope="module")
def clean():
    return fitted(**series(DAYS, "bars", "rv", "vix"))


def answers(fit):
    call = fit.price([21], [fit.observations.spot], rate=0, paths=20_000)["call"][0]
    return [fit.forecast(21)["var_99"][21], call]


def test_the_default_model_finds_the_markets_roughness(clean):
    assert clean.model.name == "rough" and clean.converged and not clean.warnings and not clean.screening
    assert abs(np.median(clean.draws("hurst")) - 0.1) < 3 * clean.draws("hurst").std() < 0.1


@pytest.mark.slow
def test_every_fault_at_once_leaves_h_the_var_and_the_call_as_they_were(clean):
    days = scaled(scaled(DAYS, BAR, slice(100), 1.5), BAR, 250, 100)
    days = scaled(carried(late(days, "rv"), ["vix"], slice(300, 330)), ["vix"], 400, 10)
    fit = fitted(**series(carried(days, BAR, slice(150, 160)), "bars", "rv", "vix"))
    assert len(fit.screening) == 6
    assert abs(np.median(fit.draws("hurst")) - np.median(clean.draws("hurst"))) < clean.draws("hurst").std() / 2
    np.testing.assert_allclose(answers(fit), answers(clean), rtol=0.1)


def test_days_locked_at_a_limit_raise_tomorrows_risk():
    tomorrow = fitted(locked(locked(locked(DAYS[:200], 197), 198), 199)[BAR], chains=2, draws=300).forecast(1).loc[1]
    calm = fitted(DAYS[BAR][:197], **SHORT).forecast(1).loc[1]
    assert tomorrow["volatility_median"] > calm["volatility_median"] and tomorrow["var_99"] > 1.5 * calm["var_99"]


def test_last_years_return_is_no_forecast_unless_its_prior_was_chosen():
    trend = np.exp(0.8 * np.arange(250) / 250)
    up, down = (DAYS[BAR][:250].mul(x, axis=0) for x in (trend, 1 / trend))
    risks = [fitted(x, chains=2, draws=300).forecast(252, paths=4000)["var_95"][252] for x in (up, down)]
    assert risks[0] == pytest.approx(risks[1], rel=0.2)
    fixed = fitted(up, priors={"mu": 0.5}, **SHORT).forecast(252, paths=4000)
    assert fixed["return_median"][252] == pytest.approx(0.5, abs=0.1)


def test_far_beyond_a_short_fit_each_figure_is_sane_or_empty():
    fit = fitted(DAYS["close"][:120])
    first, second = (fit.forecast(252, seed=seed, paths=8000).loc[[63, 252]] for seed in (1, 2))
    assert first["var_99"].between(0.1, 2).all() and not (first["es_99"] > 3).any()
    for name in ("average_volatility", "var_99", "es_99"):
        assert not ((first[name] / second[name] - 1).abs() > 0.25).any()
    few = max((fit.forecast(252, paths=100, seed=seed) for seed in range(8)), key=lambda x: x["es_99"].isna().sum())
    assert few["es_99"].isna().any() and few["var_95"].notna().all() and "left empty" in few.attrs["warnings"][-1]


def test_a_fit_that_gave_up_gives_no_answers_unless_forced(clean, tmp_path, capsys):
    apart = clean.draws("hurst") + 0.1 * np.arange(4)[:, None]
    (stalled := replace(clean, posterior=clean.posterior | {"hurst": apart})).save(tmp_path)
    for command in (["forecast", "--horizon=1"], ["price", "--rate=0", "--paths=10000"]):
        assert main([*command, str(tmp_path)]) == 2 and "gave up" in capsys.readouterr().err
        assert main([*command, str(tmp_path), "--force"]) == 0
    assert not {"volatility", "var_99", "verdict"} & set(fit_digest(stalled))


def test_a_panel_says_only_that_h_is_below_a_half(clean):
    assert fit_digest(clean)["verdict"] == "below_half" and "is rough" not in answer(clean)


def test_a_measure_that_goes_against_the_days_return_withholds_the_verdict(clean):
    posterior = clean.posterior | {"overlap": clean.posterior["overlap"] - 2}
    examine(fit := replace(clean, posterior=posterior, run={k: x for k, x in clean.run.items() if k != "doubts"}), 1)
    assert "the measure does not go with the same day's return" in fit.run["doubts"]


def test_strikes_refer_to_the_traded_close():
    bars = DAYS[BAR][:60]
    smile = fitted(bars.assign(**{"Adj Close": 0.9 * bars["close"]}), **SHORT).price([21], rate=0, paths=10_000)
    assert smile["forward"][0] == pytest.approx(bars["close"].iloc[-1])


def test_a_fit_of_returns_has_no_spot_of_its_own():
    fit = fitted(np.log(DAYS["close"][:60]).diff(), returns="log", **SHORT)
    relative, stated = (fit.price([21], [x or 1], rate=0, paths=10_000, spot=x).iloc[0] for x in (None, 250))
    assert relative["forward"] == 1 and stated["call"] == pytest.approx(250 * relative["call"])
    with pytest.raises(InputError, match="Give --spot"):
        fit.price([21], [100], rate=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "need the interest rate. Give --rate"),
        ({"rate": 5}, "a fraction a year.*0.05 is 5%"),
        ({"rate": 0, "maturities": [505]}, "from 1 to 504"),
        ({"rate": 0, "strikes": [0]}, "Give positive prices"),
    ],
)
def test_a_price_is_never_at_a_rate_that_nobody_gave(clean, options, message):
    with pytest.raises(InputError, match=message):
        clean.price(**options)


def test_a_band_has_width_or_is_empty(clean):
    smile = clean.price([5], rate=0, paths=10_000)
    widths = smile["implied_volatility_q97.5"] - smile["implied_volatility_q2.5"]
    assert widths.isna().any() and not (widths < 1e-4).any()


@pytest.mark.parametrize(
    "settings",
    [
        {"leverage": "fractional"},
        {"steps_per_day": 5},
        {"sampler": "ahmc"},
        {"priors": {"x0": -3}},
        {"offset": 1},
        {"priors": {"tau": 0.1}},
    ],
)
def test_a_setting_of_the_papers_model_names_it(settings):
    options = series(DAYS, "closes", "vix") | settings
    with pytest.raises(InputError, match="--model paper"):
        prepare(options, None, "test")
    assert prepare(options | {"model": "paper"}, None, "test")[1].model == "paper"


def test_percent_returns_of_a_calm_currency_are_asked_about():
    returns = np.log(DAYS["close"]).diff()
    with pytest.raises(InputError, match="--unit"):
        fitted(returns * 0.04 / returns.std(), returns="log")


def test_a_ticker_and_the_mirror_leave_no_folder_in_a_fit(tmp_path, monkeypatch):
    monkeypatch.setenv("FBM_SV_MIRROR", str(tmp_path))
    DAYS[BAR][:60].to_csv(tmp_path / "sp500.csv")
    fitted(ticker="^GSPC", **SHORT).save(tmp_path / "fit")
    assert not [x for x in (tmp_path / "fit").iterdir() if tmp_path.name.encode() in x.read_bytes()]
    assert pd.read_json(tmp_path / "fit/run.json", typ="series")["files"][0]["name"] == "sp500.csv"
