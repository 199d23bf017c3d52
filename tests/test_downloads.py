"""Downloads, against a loopback server and a stand-in for yfinance."""

import hashlib
import http.server
import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yfinance
from helpers import price_series

from fbm_sv import InputError, files
from fbm_sv.data import downloads, sources
from fbm_sv.data.request import DataRequest, load_observations
from fbm_sv.data.sources import RawSeries, Sources

PRICES = price_series(dates=pd.bdate_range("2016-01-04", periods=60))
WINDOW = "2016-01-04", "2016-03-25"
BODY = PRICES.to_csv().encode()


@pytest.fixture
def server():
    requests, release = [], threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            if self.path == "/silent":
                release.wait(10)
                return
            body = {"/html": b"<html>Please log in</html>", "/empty": b""}.get(self.path, BODY)
            self.send_response(int(self.path[1:]) if self.path[1:].isdigit() else 200)
            self.send_header("Content-Length", str(len(body) + 99 * (self.path == "/cut")))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield SimpleNamespace(url=f"http://127.0.0.1:{httpd.server_port}", requests=requests)
        release.set()
        httpd.shutdown()


@pytest.fixture(autouse=True)
def yahoo(monkeypatch):
    """Behaves as yfinance does: two column levels, exchange time, an exclusive end, an unpriced last row."""
    state = SimpleNamespace(failure=None, caches=[])

    def download(ticker, start, end=None, auto_adjust=True, **options):
        if state.failure == "empty":
            return pd.DataFrame()
        if state.failure:
            raise state.failure
        frame = pd.DataFrame({"Close": PRICES} if auto_adjust else {"Adj Close": PRICES, "Close": 2 * PRICES})
        frame.loc[pd.Timestamp("2016-03-28")] = np.nan
        frame = frame[(frame.index >= start) & (frame.index < (end or "2100"))]
        return pd.concat({ticker: frame}, axis=1).swaplevel(axis=1).tz_localize("Asia/Tokyo")

    monkeypatch.setattr(yfinance, "download", download)
    monkeypatch.setattr(yfinance, "set_tz_cache_location", state.caches.append)
    monkeypatch.setattr(sources, "REGISTRY", {})  # no real address is left to reach
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("FBM_SV_OFFLINE")
    return state


def register(url, **changes):
    sources.REGISTRY["vix"] = RawSeries(
        ("vix.csv",), **{"ticker": "^VIX", "url": url, "packaged": "data/vix/vix.csv.gz", **changes}
    )


def test_a_ticker_gives_adjusted_closes_on_exchange_dates_with_an_inclusive_end(yahoo):
    for end, count in ((None, 60), ("2016-03-01", 42)):
        observations = load_observations(DataRequest(ticker="ACME", end=end))
        np.testing.assert_allclose(observations.log_price, np.log(PRICES[:count]))
        np.testing.assert_array_equal(observations.dates, PRICES.index[:count])
    assert len(set(yahoo.caches)) == 2  # no shared SQLite file to lock


@pytest.mark.parametrize("failure", ["empty", yfinance.exceptions.YFRateLimitError(), ConnectionError("no route")])
def test_a_failed_ticker_is_an_input_error(yahoo, failure):
    yahoo.failure = failure
    with pytest.raises(InputError, match=r"ACME: the download failed.*give a file"):
        load_observations(DataRequest(ticker="ACME"))


def test_sources_are_tried_in_order(tmp_path, server, yahoo, monkeypatch):
    def source(folder):
        return Sources(tmp_path / folder, True).find("vix", *WINDOW).source

    register(f"{server.url}/good")
    assert source("first") == "Yahoo, ^VIX"
    yahoo.failure = "empty"
    assert source("first") == "Yahoo, ^VIX"  # kept from before
    assert server.requests == []
    assert source("second") == f"{server.url}/good"
    assert Sources(tmp_path / "second", False).find("vix", *WINDOW).sha256 == hashlib.sha256(BODY).hexdigest()
    files.write(tmp_path / "mirror" / "vix.csv", BODY)
    monkeypatch.setenv("FBM_SV_MIRROR", str(tmp_path / "mirror"))
    assert source("second") == "mirror, vix.csv"
    files.write(tmp_path / "second" / "vix.csv", BODY)
    assert source("second") == "raw folder, vix.csv"


@pytest.mark.parametrize("path", ["404", "429", "500", "html", "empty", "cut", "silent", "changed"])
def test_a_failed_download_falls_back_and_destroys_nothing(tmp_path, server, yahoo, monkeypatch, path):
    monkeypatch.setattr(downloads, "DEADLINE_SECONDS", 0.5 if path == "silent" else 30)
    register(f"{server.url}/{path}", ticker=None, sha256="0" * 64 if path == "changed" else None)
    files.write(own := tmp_path / "vix.csv", too_short := PRICES[:9].to_csv())
    finder = Sources(tmp_path, True)
    assert finder.find("vix", *WINDOW).source == "arch package"
    assert finder.find("vix", "2007-01-01", "2008-01-01") is None
    assert (len(finder.failures), server.requests) == (1, [f"/{path}"])
    assert (list(tmp_path.rglob("*")), own.read_text()) == ([own], too_short)


def test_offline_means_no_request(tmp_path, server, yahoo, monkeypatch):
    monkeypatch.setenv("FBM_SV_OFFLINE", "1")
    register(f"{server.url}/good")
    assert Sources(tmp_path, True).find("vix", *WINDOW).source == "arch package"
    with pytest.raises(InputError, match="FBM_SV_OFFLINE"):
        load_observations(DataRequest(ticker="ACME"))
    assert server.requests == yahoo.caches == []
