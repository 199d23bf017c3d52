"""How far the market has come, so that an entry with a ticker and no `end` is made again when it has a new day."""

import urllib.parse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fbm_sv.data.maturities import with_vix_apart
from fbm_sv.data.sources.downloads import DownloadError, is_offline
from fbm_sv.data.sources.registry import mirrored_ticker
from fbm_sv.data.sources.yahoo import fetch_ticker
from fbm_sv.support import files

_RECENT = pd.Timedelta(days=21)
_MOST_ASKED = 3  # of a panel's tickers, which have their new days together


def followed_tickers(entry: Mapping[str, Any], datasets: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Those that set an entry's days, unless it has an `end`. An update has its fit's, if it names no series."""
    entry = with_vix_apart(entry)
    if "end" in entry or "prices" in entry:
        return []
    if "ticker" in entry or "tickers" in entry:
        return entry.get("tickers", [entry.get("ticker")])[:_MOST_ASKED]
    others = {name: x for name, x in datasets.items() if x.get("update", "") != entry.get("update")}  # so no circle
    if "update" in entry and (tickers := followed_tickers(_options_of_fit(Path(entry["update"]), datasets), others)):
        return tickers
    return [entry["vix_ticker"]] if "vix_ticker" in entry and "realized" not in entry else []


def _options_of_fit(path: Path, datasets: Mapping[str, Mapping[str, Any]]) -> Mapping[str, Any]:
    """From the config if it makes that fit, which may then not exist yet."""
    folder = path.parent if path.suffix == ".nc" else path
    if folder.name in datasets and folder.resolve() == Path("results", "fits", folder.name).resolve():
        return {key: value for key, value in datasets[folder.name].items() if key != "end"}

    from fbm_sv.inference.storage import load_record

    return load_record(path).observations.reading.get("options", {}) if path.exists() else {}


class LatestDays:
    """Only the process that drives a run asks Yahoo. A dry run, a job and a run without downloads go by its record."""

    def __init__(self, folder: Path, is_driving: bool) -> None:
        self._folder, self._is_driving, self._known = folder, is_driving, dict[str, str]()

    def _latest(self, ticker: str) -> str:
        record = self._folder / f"{urllib.parse.quote(ticker, safe='')}.json"
        if mirrored := mirrored_ticker(ticker):
            latest = files.sha256(mirrored)
        elif self._is_driving and not is_offline():
            # The date, and not the prices, whose last digits differ from one request to the next.
            latest = fetch_ticker(ticker, pd.Timestamp.now().normalize() - _RECENT).csv.splitlines()[-1][:10].decode()
        else:
            return files.read_json(record) if record.is_file() else ""
        if self._is_driving:
            files.write(record, files.to_json(latest))
        return latest

    def __call__(self, tickers: Sequence[str]) -> list[str]:
        """If none answers, old results must not pass for new ones."""
        failures = []
        for ticker in (ticker for ticker in tickers if ticker not in self._known):
            try:
                self._known[ticker] = self._latest(ticker)
            except DownloadError as error:
                failures.append(error)
        if failures and len(failures) == len(tickers):
            raise DownloadError(f"{failures[0]} An entry with an end does not look for new days.")
        self._known |= {ticker: "" for ticker in tickers if ticker not in self._known}
        return [self._known[ticker] for ticker in tickers]
