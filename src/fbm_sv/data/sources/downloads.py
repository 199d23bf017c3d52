"""Fetching from the network: a deadline, retries where they can help, and a message that names the cause."""

import http.client
import os
import queue
import socket
import ssl
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from fbm_sv.data.reading.cells import MAX_BYTES
from fbm_sv.support.errors import InputError

TIMEOUT_SECONDS = 15
DEADLINE_SECONDS = 60
PAUSE_SECONDS = (2.0, 8.0)  # before each retry

T = TypeVar("T")


class DownloadError(InputError):
    """The source gave nothing usable."""


class Unavailable(DownloadError):
    """The network or the server failed, whatever was asked for."""


class RateLimited(Unavailable):
    """The server has had too many requests."""


@dataclass(eq=False)
class Failure(Exception):
    """Why one attempt failed, and what the user can do about it."""

    cause: str
    remedy: str = "Try again later"
    may_pass: bool = False
    pause: float = 0
    kind: type[DownloadError] = Unavailable


def no_such_host() -> Failure:
    return Failure("the server's name could not be looked up (DNS)", "Check the network connection")


def no_connection(detail: object) -> Failure:
    return Failure(f"no connection could be made ({detail})", "Check the network, the firewall and HTTPS_PROXY")


def bad_certificate(variable: str) -> Failure:
    remedy = f"Check the clock; behind a proxy that inspects TLS, set {variable} to its certificate"
    return Failure("the server's TLS certificate could not be verified", remedy)


def timed_out() -> Failure:
    return Failure("the server did not answer in time", may_pass=True)


def broken_off(detail: object) -> Failure:
    return Failure(f"the connection broke off ({detail})", may_pass=True)


def bad_status(status: int, retry_after: str = "") -> Failure:
    pause = float(retry_after) if retry_after.isdecimal() else 0
    if status == http.HTTPStatus.TOO_MANY_REQUESTS:
        return Failure("the server's rate limit was hit (HTTP 429)", "Wait a few minutes", True, pause, RateLimited)
    if status >= http.HTTPStatus.INTERNAL_SERVER_ERROR:
        return Failure(f"the server is failing (HTTP {status})", may_pass=True, pause=pause)
    if status in (http.HTTPStatus.NOT_FOUND, http.HTTPStatus.GONE):
        return Failure(f"there is no such file (HTTP {status})", "It may have moved: update fbm-sv", kind=DownloadError)
    return Failure(f"the server refused the request (HTTP {status})", "Try from another network")


def is_offline() -> bool:
    return os.environ.get("FBM_SV_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def require_online(what: str) -> None:
    if is_offline():
        raise Unavailable(f"{what}: downloads are switched off. Unset FBM_SV_OFFLINE, or give a file.")


def _before(deadline: float, attempt: Callable[[], T]) -> T:
    """Socket timeouts do not bound a name look-up or a trickle, so the attempt runs in a thread that can be left."""
    outcome: queue.Queue[T | Exception] = queue.Queue()

    def run() -> None:
        try:
            outcome.put(attempt())
        except Exception as error:
            outcome.put(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        result = outcome.get(timeout=max(0, deadline - time.monotonic()))
    except queue.Empty:
        raise timed_out() from None
    if isinstance(result, Exception):
        raise result
    return result


def with_retries(attempt: Callable[[], T], what: str) -> T:
    """`attempt` raises `Failure`."""
    deadline, tries = time.monotonic() + DEADLINE_SECONDS, 0
    while True:
        try:
            return _before(deadline, attempt)
        except Failure as failure:
            pause = max(PAUSE_SECONDS[tries], failure.pause) if tries < len(PAUSE_SECONDS) else DEADLINE_SECONDS
            tries += 1
            if not failure.may_pass or time.monotonic() + pause >= deadline:
                cause = failure.cause + (f", in {tries} tries" if tries > 1 else "")
                raise failure.kind(f"{what}: {cause}. {failure.remedy}, or give a file.") from None
            time.sleep(pause)


def _explained(error: Exception) -> Failure:
    if isinstance(error, urllib.error.HTTPError):
        return bad_status(error.code, error.headers.get("Retry-After", ""))
    reason = error.reason if isinstance(error, urllib.error.URLError) else error
    if isinstance(reason, socket.gaierror):
        return no_such_host()
    if isinstance(reason, ssl.SSLCertVerificationError):
        return bad_certificate("SSL_CERT_FILE")
    if isinstance(reason, TimeoutError):
        return timed_out()
    if isinstance(reason, ConnectionResetError | BrokenPipeError | ssl.SSLEOFError | http.client.HTTPException):
        return broken_off(reason)
    return no_connection(reason)


def fetch_url(url: str) -> bytes:
    """Redirects are followed."""

    def attempt() -> bytes:
        request = urllib.request.Request(url, headers={"User-Agent": "fbm-sv"})
        try:
            # A new opener, because the shared one keeps the proxies and certificates of its first use.
            with urllib.request.build_opener().open(request, timeout=TIMEOUT_SECONDS) as response:
                content = response.read(MAX_BYTES + 1)
                if len(content) > MAX_BYTES:
                    raise Failure(f"the file exceeds the limit of {MAX_BYTES:,} bytes")
                if response.length:
                    raise http.client.IncompleteRead(content, response.length)
        except (OSError, http.client.HTTPException) as error:
            raise _explained(error) from None
        return content

    require_online(url)
    return with_retries(attempt, url)
