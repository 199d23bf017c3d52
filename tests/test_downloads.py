"""Downloads through the real yfinance, curl and urllib, with the far end of the wire on the loopback interface."""

import hashlib
import logging
import re
import shutil
import socket
import sys
from dataclasses import replace

from fbm_lib.latest_days import LatestDays
from fbm_lib.sources import Sources

import certifi
import curl_cffi
import numpy as np
import pandas as pd
import pytest
import yfinance
from arch.data import sp500, vix
from faults import more, observe
from helpers import COMMAND, ROOT, paper_settings, price_series, run
from loopback_web import CBOE, Answer, Listing, loopback_web, make_certificate

import fbm_sv
from fbm_sv import InputError
from fbm_sv.cli.main import main
from fbm_sv.data.loading import load_observations
from fbm_sv.data.reading.table import read_series
from fbm_sv.data.request import DataRequest
from fbm_sv.data.sources import downloads
from fbm_sv.data.sources import registry as sources
from fbm_sv.data.sources.given import Reader
from fbm_sv.data.sources.yahoo import fetch_ticker, is_unfinished
from fbm_sv.inference.duration import duration_notice
from fbm_sv.support import files
from workflow.scripts.panels.read import read_panel

PRICES = price_series(dates=pd.bdate_range("2016-01-04", periods=60))
IMPLIED = (20 * (PRICES / PRICES.iloc[0]) ** -2).rename("close")
WINDOW = "2016-01-04", "2016-03-25"
BODY = PRICES.to_csv().encode()
VIX_FILE = f"{CBOE}/VIX_History.csv"
FETCH = {"yahoo": lambda: fetch_ticker("ACME").csv, "url": lambda: downloads.fetch_url(f"https://{VIX_FILE}")}
BOTH_CLIENTS = pytest.mark.parametrize("fetch", FETCH.values(), ids=FETCH)


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl, to make the loopback server's certificate")
    folder = tmp_path_factory.mktemp("web")
    yfinance.set_tz_cache_location(str(folder / "cache"))
    return make_certificate(folder)


@pytest.fixture(autouse=True)
def web(certificate, monkeypatch, tmp_path_factory):
    with loopback_web(certificate) as web:
        # A subprocess gets its own yfinance cache, and keeps the compiled code.
        caches = {"FBM_SV_CACHE": files.cache_root(), "XDG_CACHE_HOME": tmp_path_factory.mktemp("cache")}
        for name, value in (web.environment | caches).items():
            monkeypatch.setenv(name, str(value))
        monkeypatch.delenv("FBM_SV_OFFLINE")
        monkeypatch.setattr(downloads, "PAUSE_SECONDS", (0.01, 0.01))
        # yfinance keeps one session for each process, with the certificates and answers of its first use.
        monkeypatch.setattr(yfinance.data.SingletonMeta, "_instances", {})
        yfinance.data.YfData.cache_get.cache_clear()
        web.listings["ACME"], web.pages[VIX_FILE] = Listing(PRICES), Answer(BODY)
        yield web


def is_for_prices(address, query):
    return address == VIX_FILE or "period1" in query


def fail(web, answer, times=np.inf):
    """The next requests for prices get `answer`, while all others work. Returns their list."""
    asked = []

    def trouble(address, query):
        if is_for_prices(address, query):
            asked.append(address)
            return answer if len(asked) <= times else None
        return None

    web.trouble = trouble
    return asked


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Tokyo", "Pacific/Auckland"])
def test_a_ticker_gives_adjusted_closes_on_exchange_dates_with_an_inclusive_end(web, zone):
    symbol = zone[-4:].upper()  # yfinance remembers a symbol's zone
    web.listings[symbol] = Listing(PRICES.reindex(pd.bdate_range("2016-01-04", periods=61)), zone)
    for end, count in ((None, 60), ("2999-01-01", 60), ("2016-03-01", 42)):
        observations = load_observations(DataRequest(ticker=symbol.lower(), end=end))
        np.testing.assert_allclose(observations.log_price, np.log(PRICES[:count]))
        np.testing.assert_array_equal(observations.dates, PRICES.index[:count])


def test_only_the_driving_process_asks_for_the_latest_day_and_a_failure_is_no_old_day(web, tmp_path):
    def latest(is_driving):
        yfinance.data.YfData.cache_get.cache_clear()
        return LatestDays(tmp_path, is_driving)(["LIVE"])

    recent = price_series(dates=pd.bdate_range(end=pd.Timestamp.now().normalize() - pd.Timedelta(days=3), periods=60))
    earlier, later = ([f"{day:%Y-%m-%d}"] for day in recent.index[-2:])
    web.listings["LIVE"] = Listing(recent[:-1])
    assert latest(is_driving=True) == earlier
    web.listings["LIVE"] = Listing(recent)
    assert latest(is_driving=False) == earlier and latest(is_driving=True) == later == latest(is_driving=False)
    fail(web, Answer(b"", 503))
    with pytest.raises(downloads.DownloadError, match="An entry with an end"):
        latest(is_driving=True)


def test_a_ticker_gives_its_ranges(web):
    web.listings["BARS"] = Listing(PRICES, bars=pd.DataFrame({"high": 1.01 * PRICES, "low": 0.99 * PRICES}))
    ranges = load_observations(DataRequest(ticker="BARS"), takes_any_series=True).measures["range"]
    np.testing.assert_allclose(np.exp(ranges), 252 * np.log(1.01 / 0.99) ** 2 / 2)


def test_a_history_from_before_1970_is_read_whole(web):
    web.listings["OLD"] = Listing(old := price_series(dates=pd.bdate_range("1927-12-30", "1971-01-29")))
    observations = load_observations(DataRequest(ticker="OLD"))
    np.testing.assert_array_equal(observations.dates, old.index)
    assert any("whole history" in note for note in observations.notes)
    assert re.search(
        r"Fitting 11,\d+ days should take about \d+ minute", duration_notice(observations, paper_settings(), 1)
    )


def test_the_tutorials_two_ticker_command_gives_the_fit_of_the_files(web, tmp_path):
    web.listings |= {"^GSPC": Listing(sp500.load()["Adj Close"], bars=sp500.load()), "^VIX": Listing(vix.load()["vix"])}
    arguments = re.search(r"^fbm-sv (fit --ticker.*)", (ROOT / "docs/tutorial.md").read_text(), re.MULTILINE)[1].split()
    result = run(*COMMAND, *arguments, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    options = dict(zip(arguments[1::2], arguments[2::2], strict=True))
    fit = fbm_sv.load(tmp_path / options["--out"])
    expected = load_observations(
        DataRequest(sp500.load(), vix=vix.load(), start=options["--start"], end=options["--end"]), takes_any_series=True
    )
    np.testing.assert_allclose(fit.observations.measures["range"], expected.measures["range"], atol=1e-3)
    for name in ("dates", "log_price", "proxy"):
        np.testing.assert_equal(getattr(fit.observations, name), getattr(expected, name))
    assert fit.converged


def test_the_users_own_yfinance_works_before_and_after():
    script = (
        "import yfinance, fbm_sv\n"
        "for step in range(2):\n"
        "    fbm_sv.fit(ticker='ACME', chains=2, warmup=20, draws=10, cores=1)\n"
        "    print(len(yfinance.download('ACME', start='2016-01-01', progress=False)))\n"
        "    print(len(yfinance.Ticker(f'NONE{step}').history(start='2016-01-01')))\n"
    )
    result = run(sys.executable, "-c", script)
    assert result.stdout.split() == ["60", "0"] * 2, result.stderr
    assert "Fitting 59 days should take under a minute" in result.stderr


def test_a_failure_leaves_yfinances_settings_as_they_were():
    before = logging.getLogger("yfinance").level, yfinance.config.debug.hide_exceptions
    with pytest.raises(InputError):
        fetch_ticker("NONE")
    assert (logging.getLogger("yfinance").level, yfinance.config.debug.hide_exceptions) == before


def test_a_bar_whose_market_is_open_is_left_out(web):
    close = pd.Timestamp.now("America/New_York") + pd.Timedelta(minutes=5)
    days = pd.date_range(end=close.date(), periods=60)
    # Stamped a second after midnight, so that the last bar is in the past at any hour.
    web.listings["OPEN"] = Listing(price_series(dates=days - pd.Timedelta(hours=9.5, seconds=-1)), session_end=close)
    observations = load_observations(DataRequest(ticker="OPEN"))
    np.testing.assert_array_equal(observations.dates, days[:-1])


@pytest.mark.parametrize(
    ("bar", "last_quote", "now", "expected"),
    [
        ("03-08", "03-08 11:00", "03-08 11:01", True),
        ("03-08", "03-08 15:50", "03-08 16:05", True),  # a delayed feed
        ("03-08", "03-08 16:00", "03-08 16:05", False),
        ("03-08", "03-08 14:10", "03-08 18:00", False),  # a thin market
        ("03-07", "03-07 16:00", "03-08 08:00", False),
    ],
)
def test_a_bar_is_finished_when_its_closing_quote_is_in(bar, last_quote, now, expected):
    def at(time):
        return pd.Timestamp(f"2024-{time}", tz="Asia/Tokyo")

    metadata = {"currentTradingPeriod": {"regular": {"end": at("03-08 16:00")}}, "regularMarketTime": at(last_quote)}
    assert is_unfinished(at(bar), metadata, at(now).tz_convert("UTC")) == expected


@BOTH_CLIENTS
def test_a_dns_failure_is_named(monkeypatch, fetch):
    def perform(*arguments, **options):
        raise curl_cffi.CurlError("Could not resolve host", curl_cffi.CurlECode.COULDNT_RESOLVE_HOST)

    def look_up(*arguments):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(curl_cffi.Curl, "perform", perform)
    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    with pytest.raises(InputError, match=r"could not be looked up \(DNS\)\. Check the network"):
        fetch()


@BOTH_CLIENTS
def test_a_bad_certificate_is_named(web, monkeypatch, fetch):
    for name in ("SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE"):
        monkeypatch.setenv(name, certifi.where())
    with pytest.raises(InputError, match=r"certificate could not be verified\. Check the clock"):
        fetch()
    assert web.requests == []


@BOTH_CLIENTS
def test_a_refused_connection_is_named(web, monkeypatch, fetch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for name in web.environment:
            if name.lower() in ("https_proxy", "all_proxy"):
                monkeypatch.setenv(name, f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match=r"no connection could be made.*HTTPS_PROXY"):
            fetch()


FAILURES = {
    "429": (Answer(b"Too Many Requests", 429), r"rate limit was hit \(HTTP 429\), in 3 tries\. Wait"),
    "503": (Answer(b"<html>Unavailable</html>", 503), r"server is failing \(HTTP 503\), in 3 tries"),
    "403": (Answer(b"<html>Forbidden</html>", 403), r"refused the request \(HTTP 403\)\. "),
    "cut": (Answer(b"{", headers={"Content-Length": 99}), r"broke off .*in 3 tries"),
}


@BOTH_CLIENTS
@pytest.mark.parametrize("kind", FAILURES)
def test_a_lasting_failure_is_named(web, fetch, kind):
    fail(web, FAILURES[kind][0])
    with pytest.raises(InputError, match=FAILURES[kind][1]):
        fetch()


@BOTH_CLIENTS
@pytest.mark.parametrize("kind", ["429", "503", "cut"])
def test_a_passing_failure_is_retried(web, fetch, kind):
    asked = fail(web, FAILURES[kind][0], times=2)
    assert fetch().count(b"\n") == 1 + len(PRICES)
    assert len(asked) >= 3


@BOTH_CLIENTS
def test_a_silent_server_is_given_up(web, monkeypatch, fetch):
    monkeypatch.setattr(downloads, "TIMEOUT_SECONDS", 0.3)
    fail(web, Answer(is_silent=True))
    with pytest.raises(InputError, match="did not answer in time, in 3 tries"):
        fetch()


def test_no_attempt_outlasts_the_deadline(web, monkeypatch):
    monkeypatch.setattr(downloads, "DEADLINE_SECONDS", 0.3)
    fail(web, Answer(is_silent=True))
    with pytest.raises(InputError, match=r"did not answer in time\. "):
        FETCH["url"]()


def test_a_long_retry_after_is_not_waited_for(web):
    asked = fail(web, Answer(status=429, headers={"Retry-After": 3600}))
    with pytest.raises(InputError, match="HTTP 429"):
        FETCH["url"]()
    assert len(asked) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ticker": "NONE"}, r"Yahoo NONE: the symbol is unknown or delisted\. "),
        ({"ticker": "ACME", "vix_ticker": "VIX"}, r"Yahoo VIX: the symbol is unknown.*starts with \^"),
        ({"ticker": "ACME", "end": "1990-01-01"}, r"no prices between those dates\. "),
        ({"ticker": "ACME", "start": "2020-01-01", "end": "2021-01-01"}, r"no prices between those dates\. "),
        ({"ticker": "ACME", "start": "2999-01-01"}, r"no prices between those dates\. "),
        ({"ticker": "ACME", "start": "1500-01-01", "end": "1600-01-01"}, r"no prices between those dates\. "),
        ({"ticker": "ACME OTHER"}, "is not one ticker"),
    ],
)
def test_a_wrong_request_is_named_and_not_retried(options, message):
    with pytest.raises(InputError, match=message):
        load_observations(DataRequest(**options))


def test_a_redirect_to_another_host_is_followed(web):
    web.pages["files.test/vix.csv"] = web.pages[VIX_FILE]
    web.pages[VIX_FILE] = Answer(status=301, headers={"Location": "https://files.test/vix.csv"})
    assert FETCH["url"]() == BODY


def test_sources_are_tried_in_order(tmp_path, web, monkeypatch):
    def source(folder):
        return Sources(tmp_path / folder, True).find("vix", *WINDOW).source

    web.listings["^VIX"] = Listing(PRICES)
    assert source("first") == "Yahoo, ^VIX"
    del web.listings["^VIX"]
    assert source("first") == "Yahoo, ^VIX"  # kept from before
    assert VIX_FILE not in web.requests
    assert source("second") == f"https://{VIX_FILE}"
    assert Sources(tmp_path / "second", False).find("vix", *WINDOW).sha256 == hashlib.sha256(BODY).hexdigest()
    files.write(tmp_path / "mirror" / "vix.csv", BODY)
    monkeypatch.setenv("FBM_SV_MIRROR", str(tmp_path / "mirror"))
    assert source("second") == "mirror, vix.csv"
    files.write(tmp_path / "second" / "vix.csv", BODY)
    assert source("second") == "raw folder, vix.csv"


@pytest.mark.parametrize(
    ("answer", "sha256", "message"),
    [
        (Answer(status=404), None, "no such file (HTTP 404)"),
        (Answer(b"<html>Please log in</html>"), None, "not a price series"),
        (Answer(), None, "not a price series"),
        (Answer(BODY), "0" * 64, "not the pinned one"),
    ],
)
def test_a_failed_download_falls_back_and_destroys_nothing(tmp_path, web, monkeypatch, answer, sha256, message):
    monkeypatch.setitem(sources.REGISTRY, "vix", replace(sources.REGISTRY["vix"], ticker=None, sha256=sha256))
    web.pages[VIX_FILE] = answer
    files.write(own := tmp_path / "vix.csv", too_short := PRICES[:9].to_csv())
    finder = Sources(tmp_path, True)
    assert finder.find("vix", *WINDOW).source == "arch package"
    assert finder.find("vix", "2007-01-01", "2008-01-01") is None
    assert ([message in failure for failure in finder.failures], web.requests) == ([True], [VIX_FILE])
    assert (list(tmp_path.rglob("*")), own.read_text()) == ([own], too_short)


def test_offline_means_no_request(tmp_path, web, monkeypatch):
    monkeypatch.setenv("FBM_SV_OFFLINE", "1")
    assert Sources(tmp_path, True).find("vix", *WINDOW).source == "arch package"
    with pytest.raises(InputError, match="FBM_SV_OFFLINE"):
        load_observations(DataRequest(ticker="ACME"))
    assert web.requests == []


def pipeline(folder, *arguments):
    result = run(sys.executable, "-m", "snakemake", *arguments, "--cores=2", f"-s{ROOT}/Snakefile", cwd=folder)
    assert result.returncode == 0, result.stderr
    return result.stderr


@pytest.mark.parametrize("origin", ["yahoo", "cboe"])
@pytest.mark.slow
def test_the_pipeline_downloads_every_series(web, tmp_path, market, monkeypatch, origin):
    index, level = (read_series(market / name).daily().frame.iloc[:, 0] for name in ("sp500.csv", "vix.csv"))
    bars = sources.REGISTRY["intraday"].url
    web.pages[bars.removeprefix("https://")] = Answer((market / "spy.zip").read_bytes())
    expected = {"prices": f"https://{CBOE}/SPX_History.csv", "vix": f"https://{VIX_FILE}", "intraday": bars}
    if origin == "yahoo":
        web.listings |= {"^GSPC": Listing(index), "^VIX": Listing(level)}
        expected |= {"prices": "Yahoo, ^GSPC", "vix": "Yahoo, ^VIX"}
    ranges = pd.DataFrame({"OPEN": level + 1, "HIGH": level + 2, "LOW": level - 1, "CLOSE": level})
    for name, table in (("SPX", index.rename("SPX")), ("VIX", ranges)):
        content = table.to_csv(index_label="DATE", date_format="%m/%d/%Y")
        web.pages[f"{CBOE}/{name}_History.csv"] = Answer(content.encode())

    if origin == "yahoo":  # a run then finds them all in data/raw
        pipeline(tmp_path, "download")
        assert "vix, 2008-09-15 to 2009-09-15: Yahoo, ^VIX" in (tmp_path / "results/logs/download.log").read_text()
        web.requests.clear()
    messages = pipeline(tmp_path, target := "results/datasets/real-C-2007.json")
    assert ("Yahoo ^GSPC: the symbol is unknown" in messages) == bool(web.requests) == (origin == "cboe")
    downloaded = files.read_json(tmp_path / target)
    assert {key: file["source"] for key, file in downloaded["recipe"]["sources"].items()} == expected
    monkeypatch.setenv("FBM_SV_MIRROR", str(market))
    pipeline(tmp_path, target)
    mirrored = files.read_json(tmp_path / target)
    assert mirrored["recipe"]["sources"]["vix"]["source"] == "mirror, vix.csv"
    for name in ("dates", "log_price", "proxy"):
        assert downloaded["observations"][name] == mirrored["observations"][name]


@pytest.mark.slow
def test_the_pipeline_downloads_only_what_its_targets_need(web, tmp_path):
    """These files cover the default run's windows, but not the years of a benchmark."""
    for name, days in (("sp500", "B"), ("vix", "B"), ("intraday", "6h")):
        series = price_series(dates=pd.date_range("2007-01-01", "2009-12-31", freq=days), seed=len(name))
        files.write(tmp_path / f"data/raw/{name}.csv", (series / 50).to_csv())
    files.write(tmp_path / "config/config.yaml", "paper: {rough: {span: {start: 2007-01-03, end: 2009-12-31}}}")
    pipeline(tmp_path, "results/datasets/real-B-2007.json")
    assert web.requests == []
    found = run(sys.executable, "-m", "snakemake", "-c1", f"--snakefile={ROOT}/Snakefile", "fit_speed", cwd=tmp_path)
    assert (
        "Supply daily S&P 500 closes as data/raw/sp500.csv and daily VIX" in found.stderr
        and f"{CBOE}/SPX_History.csv" in web.requests
    )


class TestPanelsOfTickers:
    TICKERS = ("A", "B", "C", "D")

    @pytest.fixture(autouse=True)
    def listings(self, web):
        web.listings |= {name: Listing(PRICES**power) for power, name in enumerate(self.TICKERS, 1)}
        web.listings["^VIX"] = Listing(IMPLIED)

    def panel(self, out, **options):
        short = {"chains": 1, "warmup": 20, "draws": 20, "cores": 1, "progress": False}
        return fbm_sv.panel(**{"tickers": self.TICKERS, "out": out, **short, **options})

    @staticmethod
    def asked(web, ticker):
        return sum(address.endswith(f"/{ticker}") for address in web.requests)

    @staticmethod
    def limit(web, *tickers, until=lambda: False):
        def trouble(address, query):
            return Answer(b"Too Many Requests", 429) if address.endswith(tickers) and not until() else None

        web.trouble = trouble

    def test_the_vix_is_fetched_once(self, web):
        self.panel(None, tickers=["A"], vix_ticker="^VIX", as_given=True)
        once = self.asked(web, "^VIX")
        yfinance.data.YfData.cache_get.cache_clear()
        web.trouble = lambda *_: yfinance.data.YfData.cache_get.cache_clear()  # as any failure does
        assert set(self.panel(None, vix_ticker="^VIX", as_given=True)["status"]) == {"not converged"}
        assert self.asked(web, "^VIX") <= 2 * once

    def test_a_rate_limit_pauses_the_whole_panel(self, web, caplog):
        self.limit(web, "/B", until=lambda: "Pausing" in caplog.text)
        assert set(self.panel(None)["status"]) == {"not converged"} and caplog.text.count("Pausing") == 1

    @pytest.mark.parametrize("limited", ["B", "^VIX"])
    def test_one_that_lasts_ends_the_requests_and_costs_no_good_row(self, web, tmp_path, capsys, limited):
        options = ["--vix-ticker=^VIX", "--as-given", "--chains=1", "--warmup=20", "--draws=20", "--cores=1"]
        command = ["panel", "--tickers", *self.TICKERS, *options, f"--out={tmp_path}"]
        assert main(command) == 0
        table = (tmp_path / "panel.csv").read_text()
        yfinance.data.YfData.cache_get.cache_clear()
        web.requests.clear()
        self.limit(web, f"/{limited}")
        assert main(command) == 1 and "rate limit" in capsys.readouterr().err
        assert (tmp_path / "panel.csv").read_text() == table and self.asked(web, "C") + self.asked(web, "D") == 0

    def test_a_ticker_that_is_unknown_costs_its_row_only_if_it_never_had_one(self, web, tmp_path):
        assert "unknown" in self.panel(tmp_path, tickers=["A", "B", "NONE"]).loc["NONE", "status"]
        del web.listings["B"]
        yfinance.data.YfData.cache_get.cache_clear()
        with pytest.raises(OSError, match=r"B has a row.*unknown"):
            self.panel(tmp_path, tickers=["A", "B"])

    @pytest.mark.parametrize("days", [1, 45])
    def test_a_series_that_comes_back_short_costs_no_good_row(self, web, tmp_path, days):
        self.panel(tmp_path, tickers=["A", "B"])
        web.listings["B"] = Listing(PRICES[:days])
        yfinance.data.YfData.cache_get.cache_clear()
        with pytest.raises(OSError, match="B has a row"):
            self.panel(tmp_path, tickers=["A", "B"])
        if days > 1:
            assert set(self.panel(tmp_path, tickers=["A", "B"], end="2016-03-01")["last"]) == {"2016-03-01"}

    def test_it_resumes_when_last_digits_wobble_and_not_when_a_price_changes(self, web, tmp_path, rng):
        first = self.panel(tmp_path, keep_fits=True)
        for name in self.TICKERS:
            web.listings[name].closes *= 1 + 3e-7 * rng.standard_normal(len(PRICES))
        web.listings["D"].closes.iloc[30] *= 1.0002
        yfinance.data.YfData.cache_get.cache_clear()
        second = self.panel(tmp_path, keep_fits=True)
        assert second.attrs["reused"] == 3
        pd.testing.assert_frame_equal(second[:3], first[:3])

    @pytest.mark.parametrize(("tickers", "message"), [(["A", "B"], "rate limit"), (["NONE"], "No asset")])
    def test_the_pipelines_job_fails_in_place_of_keeping_errors(self, web, tmp_path, tickers, message):
        self.limit(web, "/B")
        recipe = {"request": {}, "symbols": None, "tickers": tickers, "any_series": True, "batches": 1}
        with pytest.raises(InputError, match=message):
            read_panel(recipe, str(tmp_path / "data"))


@pytest.mark.parametrize("revised", ["High", "closes"])
def test_an_update_of_a_ticker_takes_yahoos_revisions(web, revised):
    bars = pd.DataFrame({"Open": PRICES.shift().bfill()})
    bars = bars.assign(High=np.maximum(bars["Open"], PRICES) * 1.004, Low=np.minimum(bars["Open"], PRICES) / 1.004)
    web.listings["ACME"] = Listing(PRICES[:-2], bars=bars[:-2])
    old = observe(ticker="ACME")
    web.listings["ACME"] = listing = Listing(PRICES.copy(), bars=bars)
    (bars if revised == "High" else listing.closes).iloc[(-3, 1) if revised == "High" else -3] *= 1.003
    yfinance.data.YfData.cache_get.cache_clear()
    new, changed_past = more(old)
    assert new.ticks.size == len(PRICES) and bool(changed_past) == (revised == "closes")


class TestCboesIndices:
    FILE = f"{CBOE}/VIX3M_History.csv"
    FLAWED = (IMPLIED.drop(IMPLIED.index[10:40]), IMPLIED.mask(np.arange(60) > 20).ffill(), IMPLIED[-1:])

    def origin(self):
        request = DataRequest(prices=PRICES, implied={93: "^VIX3M"})
        return Reader()(request).maturities["implied_93"].origin

    def test_cboe_comes_first(self, web, tmp_path):
        web.pages[self.FILE], web.listings["^VIX3M"] = Answer(IMPLIED.to_csv().encode()), Listing(IMPLIED)
        assert self.origin() == "Cboe ^VIX3M" and self.FILE in Sources(tmp_path, True).find("vix3m", *WINDOW).source
        assert not [address for address in web.requests if "yahoo" in address]

    def test_yahoo_stands_in_only_with_a_whole_series(self, web, tmp_path):
        web.listings["^VIX3M"] = Listing(IMPLIED)
        assert self.origin() == "Yahoo ^VIX3M"
        for at, flawed in enumerate(self.FLAWED):
            yfinance.data.YfData.cache_get.cache_clear()
            web.listings["^VIX3M"] = Listing(flawed)
            with pytest.raises(InputError, match=r"no new value between|one row|only 1"):
                self.origin()
            assert Sources(tmp_path / str(at), True).find("vix3m", *WINDOW) is None
