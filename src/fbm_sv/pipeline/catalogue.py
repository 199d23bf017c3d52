"""Every dataset and fit of a run, by name. It starts with the user's own; the paper and the studies add theirs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from fbm_sv.data.maturities import is_ticker
from fbm_sv.data.request import REQUEST_KEYS, SERIES_KEYS, files_among
from fbm_sv.data.sources.registry import Found
from fbm_sv.inference.settings import Settings, layered
from fbm_sv.models.registry import Definition
from fbm_sv.pipeline.entries import content_hash, panel_job, update_job
from fbm_sv.support.errors import InputError
from fbm_sv.support.provenance import named_seed

# For a model that takes any series.
SERIES_OF_CHOICE = {
    "closes": ("sp500",),
    "OHLC": ("sp500",),
    "realized": ("realized",),
    "VIX": ("vix",),
    "closes, realized": ("sp500", "realized"),
    "closes, VIX": ("sp500", "vix"),
    "OHLC, VIX": ("sp500", "vix"),
    "closes, realized, VIX": ("sp500", "realized", "vix"),
}
_SERIES_OF_TYPE = {"A": ("sp500",), "B": ("sp500", "vix"), "C": ("sp500", "vix", "intraday"), **SERIES_OF_CHOICE}
_REMEDIES = {
    "sp500": "daily S&P 500 closes as data/raw/sp500.csv",
    "vix": "daily VIX closes as data/raw/vix.csv",
    "realized": "daily realized variance of the S&P 500 as data/raw/sp500_realized.csv",
    "intraday": "intraday S&P 500 or SPY bars as data/raw/intraday.csv",
}
_READ = "fbm_sv.pipeline.read_dataset:read_dataset"
_RESERVED_NAME = re.compile(r"(sim|real|table3|reference|steps)-")


class Finder(Protocol):
    def find(self, name: str, start: str, end: str) -> Found | None: ...


@dataclass(frozen=True)
class DatasetJob:
    function: str  # that builds it; see `pipeline.job`, also for `uses`
    recipe: dict[str, Any]  # all that the dataset depends on, apart from code
    days: int  # roughly, for sizing jobs
    paths: dict[str, str] = field(default_factory=dict)  # by the key of a `DataRequest`
    uses: tuple[Definition, ...] = ()

    @property
    def downloads(self) -> bool:
        request = self.recipe.get("request", {})
        return bool({"ticker", "vix_ticker"} & set(request)) or any(map(is_ticker, request.get("implied", {}).values()))


@dataclass(frozen=True)
class FitJob:
    dataset: str
    settings: Settings


class Catalogue:
    def __init__(self, config: Mapping[str, Any], sources: Finder) -> None:
        self.config, self.sources = config, sources
        self.datasets: dict[str, DatasetJob] = {}
        self._markets: dict[str, tuple[str, str, str]] = {}
        self.fits: dict[str, FitJob] = {}
        for name, entry in config["datasets"].items():
            if "price" in entry and not {"rate", "quotes"} & set(entry["price"]):
                raise InputError(f"config: datasets.{name}.price needs a rate, as a fraction a year, or quotes.")
        entries = config["datasets"].items()
        self.own_fits = [self._own(name, entry) for name, entry in entries if "update" not in entry]
        self.updates = {name: update_job(name, entry) for name, entry in entries if "update" in entry}
        self.panels = {name: panel_job(name, entry, config["fit"]) for name, entry in config["panels"].items()}

    def add_fit(self, name: str, dataset: str, settings: Settings) -> str:
        if name in self.config["datasets"]:
            raise InputError(f"config: datasets.{name}: a study has a fit of that name. Choose another.")
        self.fits[name] = FitJob(dataset, replace(settings, seed=named_seed(self.config["paper"]["seed"], name)))
        return name

    def market(self, name: str, kind: str, start: str, end: str) -> str:
        """Names an S&P 500 dataset. Its series are not looked for, or downloaded, until `gap` or `dataset` asks."""
        self._markets[name] = kind, start, end
        return name

    def gap(self, name: str) -> str | None:
        """Why a dataset cannot be built, if a series is missing."""
        if name in self.datasets:
            return None
        kind, start, end = self._markets[name]
        results = {series: self.sources.find(series, start, end) for series in _SERIES_OF_TYPE[kind]}
        if missing := [_REMEDIES[series] for series, result in results.items() if not result]:
            return f"Dataset {kind}, {start} to {end}, was left out. Supply {' and '.join(missing)}."
        found = {"prices" if series == "sp500" else series: result for series, result in results.items() if result}
        origins = {key: {"source": file.source, "sha256": file.sha256} for key, file in found.items()}
        recipe: dict[str, Any] = {"request": {"start": start, "end": end}, "sources": origins}
        if kind in SERIES_OF_CHOICE:
            recipe["takes_any_series"], recipe["request"]["no_range"] = True, "OHLC" not in kind
        days = 260 * max(1, int(end[:4]) - int(start[:4]))
        self.datasets[name] = DatasetJob(_READ, recipe, days, {key: str(file.path) for key, file in found.items()})
        return None

    def has_dataset(self, name: str) -> bool:
        return name in self.datasets or name in self._markets

    def dataset(self, name: str) -> DatasetJob:
        if gap := self.gap(name):
            raise InputError(gap)
        return self.datasets[name]

    def answer_options(self, name: str, answer: str) -> dict[str, Any]:
        """What its entry has under that key."""
        return self.config["datasets"].get(name, {}).get(answer, {})

    def _own(self, name: str, entry: Mapping[str, Any]) -> str:
        origin = f"config: datasets.{name}"
        if _RESERVED_NAME.match(name):
            raise InputError(f"{origin}: names that start like this belong to the paper's fits. Choose another.")
        options, paths = {key: entry[key] for key in REQUEST_KEYS if key in entry}, files_among(entry)
        request = {key: value for key, value in options.items() if key not in SERIES_KEYS}
        if "implied" in request:  # its files are among the sources
            request["implied"] = {days: x if is_ticker(x) else Path(x).name for days, x in request["implied"].items()}
        if idle := {"accept_changes", "refit"}.intersection(entry):
            raise InputError(f"{origin}: {min(idle)} is for an update. Add the key update, or leave it out.")
        origins = {
            key: {"source": Path(path).name, "sha256": content_hash(path, origin)} for key, path in paths.items()
        }
        days = Path(paths["prices"]).stat().st_size // 30 if "prices" in paths else 10_000
        settings = layered([(self.config["fit"], "config: fit"), (entry.get("fit", {}), f"{origin}.fit")])
        seed = settings.seed if "seed" in entry.get("fit", {}) else named_seed(settings.seed, name)
        self.fits[name] = FitJob(name, replace(settings, seed=seed))
        model = settings.built_model()
        recipe = {"request": request, "sources": origins, "of_prices": model.has_prices}
        recipe |= {"takes_any_series": True} if model.takes_any_series else {}
        self.datasets[name] = DatasetJob(_READ, recipe, min(max(days, 250), 10_000), paths)
        return name
