"""Many assets at once."""

import os
import subprocess
import time
from dataclasses import replace

import pandas as pd
import pytest
from helpers import COMMAND, market_series

import fbm_sv
import fbm_sv.api.panel_fits as panel_fits
import fbm_sv.data.sources.given as given
from fbm_sv import InputError
from fbm_sv.api.preparation import prepare
from fbm_sv.cli.main import main
from fbm_sv.data.panel import Panel
from fbm_sv.data.request import DataRequest
from fbm_sv.inference.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore:NOT CONVERGED")
SHORT = {"chains": 2, "warmup": 30, "draws": 20, "progress": False}
ASSETS = {
    name: market_series(pd.bdate_range("2021-01-04", periods=80), seed) for seed, name in enumerate(["A", "B.X", "NA"])
}
LONG = pd.concat(ASSETS, names=["symbol"]).reset_index()
WIDE = LONG.pivot(index="date", columns="symbol", values="close")


def assets(symbols=None, tickers=None, **options):
    return {asset.symbol: asset for asset in Panel(DataRequest(**options), symbols, tickers, True)}


def folder_of(path, column):
    path.mkdir()
    for name, frame in ASSETS.items():
        frame[column].to_csv(path / f"{name}.csv.gz")
    (path / ".DS_Store").write_bytes(b"\0")
    return path


def workbook(path):
    with pd.ExcelWriter(path) as writer:
        for name, frame in ASSETS.items():
            frame[["close", "rv"]].to_excel(writer, sheet_name=name)
    return path


SOURCES = {
    "long": lambda _: {"prices": LONG, "realized": LONG},
    "wide": lambda _: {"prices": WIDE, "realized": LONG},
    "mapping": lambda _: {"prices": {name: x["close"] for name, x in ASSETS.items()}, "realized": LONG},
    "folders": lambda path: {"prices": folder_of(path / "p", "close"), "realized": folder_of(path / "r", "rv")},
    "workbook": lambda path: dict.fromkeys(("prices", "realized"), workbook(path / "book.xlsx")),
}


@pytest.mark.parametrize("form", SOURCES)
def test_each_asset_is_read_as_it_would_be_alone(form, tmp_path):
    found = assets(**SOURCES[form](tmp_path))
    assert list(found) == list(ASSETS)
    for name, frame in ASSETS.items():
        alone = prepare({"prices": frame["close"], "realized": frame["rv"], "model": "rough"}, None, "test")[0]
        assert found[name].observations.log_price == pytest.approx(alone.log_price)
        assert found[name].observations.proxy == pytest.approx(alone.proxy)


def test_the_file_is_read_once(tmp_path, monkeypatch):
    LONG.to_csv(path := tmp_path / "long.csv", index=False)
    opened, real = [], given.open_cells
    monkeypatch.setattr(given, "open_cells", lambda *arguments: opened.append(arguments) or real(*arguments))
    assert all(asset.observations for asset in assets(prices=path, realized=path).values()) and len(opened) == 1


def test_tickers_and_a_file_of_one_asset(tmp_path, monkeypatch):
    monkeypatch.setenv("FBM_SV_MIRROR", str(tmp_path))
    ASSETS["A"]["close"].to_csv(tmp_path / "sp500.csv")
    found = assets(tickers=["^GSPC", "NONE"])
    assert found["^GSPC"].observations and "FBM_SV_OFFLINE" in str(found["NONE"].problem)
    assert assets(prices=tmp_path / "sp500.csv")["sp500"].observations


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give a file"),
        ({"prices": WIDE, "tickers": ["A"]}, "or else --tickers"),
        ({"prices": WIDE, "symbols": "A"}, "Give a list"),
        ({"prices": WIDE, "symbol": "A"}, "takes lists"),
        ({"prices": WIDE, "start": "soon"}, "not a date"),
        ({"prices": WIDE, "keep_fits": True}, "needs a folder"),
        ({"prices": WIDE, "model": "noisy-fou"}, "of volatility"),
    ],
)
def test_a_fault_of_the_whole_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        fbm_sv.panel(cores=1, **options)


def test_a_row_is_the_assets_own_fit_and_a_bad_asset_stops_nothing(tmp_path):
    prices = WIDE.assign(short=WIDE["A"][:5], negative=WIDE["A"].mask(WIDE.index == WIDE.index[9], -1))
    table = fbm_sv.panel(
        prices, symbols=["short", "a", "negative", "NA", "none"], out=tmp_path, keep_fits=True, cores=2, **SHORT
    )
    assert list(table.index) == ["short", "A", "negative", "NA", "none"]
    for status, expected in zip(
        table["status"], ["only 5", "not converged", "positive", "not converged", "no symbol"], strict=True
    ):
        assert expected in status
    alone = fbm_sv.fit(WIDE["A"], model="rough", **SHORT)
    assert table.loc["A", "hurst"] == pytest.approx(alone.summary().loc["hurst", "median"])
    assert table.loc["A", "var_99"] == pytest.approx(alone.forecast(1)["var_99"][1])
    assert table.loc["A", "volatility"] == pytest.approx(alone.volatility()["median"].iloc[-1])
    assert fbm_sv.load(tmp_path / "fits" / "A").draws("hurst") == pytest.approx(alone.draws("hurst"))
    assert (tmp_path / "report.html").read_text().count('<strong class="printed">NOT CONVERGED') == 2


def test_only_what_has_changed_is_fitted_again(tmp_path):
    first = fbm_sv.panel(WIDE[["A", "NA"]], out=tmp_path, cores=1, **SHORT)
    (tmp_path / "assets" / "NA.json").write_text("{")
    second = fbm_sv.panel(WIDE, out=tmp_path, cores=1, **SHORT)
    assert second.attrs["reused"] == 1
    pd.testing.assert_frame_equal(second.loc[["A", "NA"]], first)
    assert fbm_sv.panel(WIDE.assign(A=WIDE["A"] ** 2), out=tmp_path, cores=1, **SHORT).attrs["reused"] == 2
    assert fbm_sv.panel(WIDE[["NA"]], out=tmp_path, cores=1, seed=2, **SHORT).attrs["reused"] == 0


def test_names_stay_text(tmp_path):
    names = ["=1+1", "<b>x</b>", "../up", ".."]
    fbm_sv.panel(dict.fromkeys(names, WIDE["A"]), out=tmp_path / "out", keep_fits=True, title="<i>", cores=1, **SHORT)
    assert list(pd.read_csv(tmp_path / "out" / "panel.csv")["symbol"]) == ["'=1+1", *names[1:]]
    assert not any(tag in (tmp_path / "out" / "report.html").read_text() for tag in ("<b>", "<i>"))
    assert len(list(tmp_path.glob("out/fits/*/run.json"))) == 4 and len(list(tmp_path.rglob("run.json"))) == 4


def test_a_symbol_may_start_with_a_hash_and_a_comment_is_still_none(tmp_path):
    long = (
        WIDE[["A", "NA"]].rename(columns={"NA": "#IP"}).melt(var_name="symbol", value_name="close", ignore_index=False)
    )
    text = long.reset_index(names="date")[["symbol", "date", "close"]].to_csv(index=False)
    (tmp_path / "long.csv").write_text(f"{text}#A,2030-01-02,1\n# checked,2030-01-02,1\n")
    WIDE.rename(columns={"A": "#IP"}).to_csv(tmp_path / "wide.csv")
    for name, symbols in (("long.csv", ["A", "#IP"]), ("wide.csv", ["#IP", *WIDE.columns[1:]])):
        found = assets(prices=tmp_path / name)
        assert sorted(found) == sorted(symbols) and {x.observations.ticks.size for x in found.values()} == {len(WIDE)}


class Fatal(str):
    """It ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_process_that_dies_costs_one_asset():
    found = list(assets(prices=WIDE).values())
    found[0] = found[0]._replace(observations=replace(found[0].observations, notes=(Fatal(),)))
    with panel_fits.PanelFits(Settings(model="rough", chains=2, warmup=30, draws=20), 2) as fits:
        statuses = {row["symbol"]: row["status"] for row in fits(found)}
    assert "killed" in statuses.pop("A") and set(statuses.values()) == {"not converged"}


def test_the_command_fails_if_nothing_can_be_fitted(tmp_path, capsys):
    WIDE[:5].to_csv(tmp_path / "wide.csv")
    assert main(["panel", str(tmp_path / "wide.csv"), "--out", str(tmp_path), "--cores", "1"]) == 2
    assert "only 5 prices" in capsys.readouterr().err and len(pd.read_csv(tmp_path / "panel.csv")) == 3


@pytest.mark.slow
def test_it_resumes_after_a_kill(tmp_path):
    pd.concat([WIDE, (WIDE**2).add_suffix("2")], axis=1).to_csv(tmp_path / "wide.csv")

    def start(out):
        return subprocess.Popen(
            [*COMMAND, "panel", tmp_path / "wide.csv", "--out", tmp_path / out], stdout=subprocess.PIPE
        )

    with start("killed") as process:
        while not list(tmp_path.glob("killed/assets/*.json")) and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    assert not (tmp_path / "killed" / "panel.csv").exists()
    assert b"already done" in start("killed").communicate()[0]
    start("whole").communicate()
    assert (tmp_path / "killed" / "panel.csv").read_text() == (tmp_path / "whole" / "panel.csv").read_text()
