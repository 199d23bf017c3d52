"""Yahoo, Cboe and GitHub, played by one HTTPS proxy on the loopback interface.

The clients are the real ones: yfinance, curl and urllib do their own TLS, cookies, redirects and parsing.
The proxy forwards nothing.
"""

import contextlib
import http.server
import json
import ssl
import subprocess
import threading
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, unquote, urlsplit

import numpy as np
import pandas as pd

CBOE = "cdn-api.cboe.com/api/global/us_indices/daily_prices"
CHART = "/v8/finance/chart/"
_HOSTS = "*.yahoo.com", "*.finance.yahoo.com", "*.cboe.com", "raw.githubusercontent.com", "files.test"
_OPEN, _CLOSE = pd.Timedelta(hours=9.5), pd.Timedelta(hours=16)


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    is_silent: bool = False


@dataclass
class Listing:
    closes: pd.Series  # adjusted; Yahoo's plain close is twice that
    zone: str = "America/New_York"
    session_end: pd.Timestamp | None = None  # of the last bar, if not 16:00
    bars: pd.DataFrame | None = None  # the adjusted open, high and low, if they are not the close


def _json(content, status=200):
    return Answer(json.dumps(content).encode(), status, {"Content-Type": "application/json"})


def _chart_error(status, code, description):
    return _json({"chart": {"result": None, "error": {"code": code, "description": description}}}, status)


def _chart(symbol, listing, query):
    def seconds(times):
        return times.tz_localize(listing.zone).as_unit("s").asi8

    opens = seconds(listing.closes.index + _OPEN)
    end = int(listing.session_end.timestamp() if listing.session_end else seconds(listing.closes.index + _CLOSE)[-1])
    kept = np.arange(len(opens)) == len(opens) - 1
    if "period1" in query:
        first, last = int(query["period1"]), int(query["period2"])
        if last < opens[0]:
            return _chart_error(400, "Bad Request", f"Data doesn't exist for startDate = {first}, endDate = {last}")
        kept = (opens >= first) & (opens < last)
    session = {"timezone": "EST", "start": end - 23_400, "end": end, "gmtoffset": -18_000}
    meta = {
        "currency": "USD",
        "symbol": symbol,
        "instrumentType": "INDEX",
        "exchangeTimezoneName": listing.zone,
        "regularMarketTime": min(end, int(pd.Timestamp.now("UTC").timestamp())),
        "currentTradingPeriod": dict.fromkeys(("pre", "regular", "post"), session),
        "priceHint": 2,
        "validRanges": ["1d", "5d", "1mo", "1y", "max"],
    }
    adjusted = [None if np.isnan(close) else close for close in listing.closes[kept]]
    bars = {} if listing.bars is None else listing.bars.rename(columns=str.lower)
    quote = {
        key: [None if np.isnan(price) else 2 * price for price in bars.get(key, listing.closes)[kept]]
        for key in ("open", "high", "low", "close")
    }
    quote["volume"] = [close and 1000 for close in adjusted]
    result = {"meta": meta, "indicators": {"quote": [{}], "adjclose": [{}]}}
    if adjusted:
        indicators = {"quote": [quote], "adjclose": [{"adjclose": adjusted}]}
        result |= {"timestamp": opens[kept].tolist(), "indicators": indicators}
    return _json({"chart": {"result": [result], "error": None}})


@dataclass
class Web:
    listings: dict = field(default_factory=dict)  # by Yahoo symbol
    pages: dict = field(default_factory=dict)  # by host and path
    trouble: object = None  # a function of the address and the query, whose answer comes first if it has one
    requests: list = field(default_factory=list)
    environment: dict = field(default_factory=dict)  # that sends a client here

    def answer(self, address, query):
        self.requests.append(address)
        if self.trouble and (answer := self.trouble(address, query)):
            return answer
        if CHART in address:
            symbol = address.split(CHART)[1]
            if symbol not in self.listings:
                return _chart_error(404, "Not Found", "No data found, symbol may be delisted")
            return _chart(symbol, self.listings[symbol], query)
        if address == "fc.yahoo.com/":
            cookie = "A3=loopback; Expires=Fri, 1 Jan 2100 00:00:00 GMT; Domain=.yahoo.com; Path=/; Secure"
            return Answer(status=404, headers={"Set-Cookie": cookie})
        if address.endswith("/v1/test/getcrumb"):
            return Answer(b"crumb")
        return self.pages.get(address, Answer(b"<html>Not found</html>", 404))


def make_certificate(folder):
    """Self-signed, with its key in the same file."""
    path, names = folder / "loopback.pem", ",".join(f"DNS:{host}" for host in _HOSTS)
    command = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=loopback -addext"
    options = [f"subjectAltName={names}", "-keyout", folder / "key", "-out", folder / "certificate"]
    subprocess.run([*command.split(), *options], check=True, capture_output=True)
    path.write_text((folder / "key").read_text() + (folder / "certificate").read_text())
    return path


@contextlib.contextmanager
def loopback_web(certificate):
    web, ended, context = Web(), threading.Event(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)

    class Site(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            answer = web.answer(self.headers["Host"] + unquote(url.path), dict(parse_qsl(url.query)))
            if answer.is_silent:
                ended.wait(30)
                return
            self.send_response(answer.status)
            for header in ({"Content-Length": len(answer.body)} | answer.headers).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(answer.body)

        do_POST = do_GET

        def log_message(self, *arguments):
            pass

    class Proxy(Site):
        def do_CONNECT(self):
            self.send_response(200)
            self.end_headers()
            with contextlib.suppress(OSError), context.wrap_socket(self.connection, server_side=True) as tunnel:
                Site(tunnel, self.client_address, self.server)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as server:
        proxy = f"http://127.0.0.1:{server.server_port}"
        for name, value in (("https_proxy", proxy), ("http_proxy", proxy), ("all_proxy", proxy), ("no_proxy", "")):
            web.environment |= {name: value, name.upper(): value}
        web.environment |= dict.fromkeys(("SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE"), str(certificate))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield web
        finally:
            ended.set()
            server.shutdown()
