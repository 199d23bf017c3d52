"""Which datasets and fits a config asks for, given the raw series that can be found."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from fbm_sv import files
from fbm_sv.data.request import REQUEST_KEYS
from fbm_sv.data.sources import Found
from fbm_sv.errors import InputError
from fbm_sv.general.definition import PAPER
from fbm_sv.paper.printed_values import COMPARISON_HURST
from fbm_sv.provenance import named_seed
from fbm_sv.settings import Settings

_SERIES_OF_TYPE = {"A": ("sp500",), "B": ("sp500", "vix"), "C": ("sp500", "vix", "intraday")}
_REQUEST_KEY = {"sp500": "prices", "vix": "vix", "intraday": "intraday"}
_FILE_KEYS = ("prices", "vix", "realized", "intraday")
_REMEDIES = {
    "sp500": "daily S&P 500 closes as data/raw/sp500.csv",
    "vix": "daily VIX closes as data/raw/vix.csv",
    "intraday": "intraday S&P 500 or SPY bars as data/raw/intraday.csv",
}
_TWICE_DAILY_HURST = 0.7
_RESERVED_NAME = re.compile(r"(sim|real|table3|reference|year|steps)-")

Row = dict[str, Any]  # the labels of a table row, with `fit` naming its fit or None if it was left out


class Finder(Protocol):
    def find(self, name: str, start: str, end: str) -> Found | None: ...


@dataclass(frozen=True)
class DatasetJob:
    recipe: dict[str, Any]  # all that the dataset depends on, apart from code
    days: int  # roughly, for sizing jobs
    paths: dict[str, str] = field(default_factory=dict)  # by the key of a `DataRequest`

    @property
    def downloads(self) -> bool:
        return bool({"ticker", "vix_ticker"} & set(self.recipe.get("request", ())))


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
        self.left_out: list[str] = []
        self._own_base = base = Settings().updated(config["fit"], "config: fit")
        # The paper's fits and the studies are about the paper's model, whichever one the user's datasets have.
        self.base = replace(base, model=PAPER, leverage=None, priors=base.priors if base.model == PAPER else {})
        self.tables: dict[str, list[Row]] = {}
        paper = config["paper"]
        self.paper_settings = self.base.updated({"priors": paper["priors"]}, "config: paper")
        self._estimates = self.paper_settings.updated(paper["fit"], "config: paper.fit")
        self.sensitivity: list[Row] = []
        self.traces: dict[str, list[Row]] = {}
        if paper["enabled"]:
            self.tables = {"table1": self._table1(), "table2": self._table2()}
            self.traces = {name: self._traces(name, kind) for name, kind in (("figure1", "A"), ("figure2", "B"))}
            self.sensitivity = self._sensitivity()
        self.own_fits = [self._own(name, entry) for name, entry in config["datasets"].items()]

    def add_fit(self, name: str, dataset: str, settings: Settings) -> str:
        self.fits[name] = FitJob(dataset, replace(settings, seed=named_seed(self.base.seed, name)))
        return name

    def simulated(self, kind: str, hurst: float, path: int = 1, days: int | None = None) -> str:
        """Types A and B, at any frequency, are views of one path for each H, `path` and `days`."""
        simulation = self.config["paper"]["simulation"]
        label = f"{hurst}" + (f"-path-{path}" if path > 1 else "") + (f"-days-{days}" if days else "")
        recipe: dict[str, Any] = {"simulate": kind, "hurst": hurst, "days": days or simulation["days"]}
        recipe["seed"] = named_seed(simulation["seed"], f"sim-{label}")
        self.datasets[name := f"sim-{kind}-{label}"] = DatasetJob(recipe, recipe["days"])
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
        found = {_REQUEST_KEY[series]: result for series, result in results.items() if result}
        origins = {key: {"source": file.source, "sha256": file.sha256} for key, file in found.items()}
        recipe = {"request": {"start": start, "end": end}, "sources": origins}
        days = 260 * max(1, int(end[:4]) - int(start[:4]))
        self.datasets[name] = DatasetJob(recipe, days, {key: str(file.path) for key, file in found.items()})
        return None

    def has_dataset(self, name: str) -> bool:
        return name in self.datasets or name in self._markets

    def dataset(self, name: str) -> DatasetJob:
        if gap := self.gap(name):
            raise InputError(gap)
        return self.datasets[name]

    def figure_rows(self) -> dict[str, list[Row]]:
        """The table rows that each figure shows."""
        if not self.tables:
            return {}
        simulated, real = self.tables.values()
        free = [row for row in real if row["fit"] and row["type"] != "C" and row["offset"] in (None, "free")]
        return {
            **self.traces,
            "intervals_simulated": simulated,
            "intervals_real": real,
            "volatility": list({row["start"]: row for row in free}.values()),  # B where there is one, else A
        }

    def roughness_rows(self) -> list[Row]:
        return [row for row in self.tables.get("table2", []) if row["fit"] and row["type"] != "C"]

    def answer_options(self, name: str, answer: str) -> dict[str, Any]:
        """For `Fit.forecast` or `Fit.price`."""
        return self.config["datasets"].get(name, {}).get(answer, {})

    def _table1(self) -> list[Row]:
        cases = [(kind, hurst) for hurst in self.config["paper"]["simulation"]["hurst"] for kind in "AB"]
        rows = []
        for kind, hurst in (*cases, ("A-twice", _TWICE_DAILY_HURST)):
            name = self.simulated(kind, hurst)
            rows.append({"type": kind, "hurst": hurst, "fit": self.add_fit(name, name, self._estimates)})
        return rows

    def _window_rows(self, kind: str, label: str, window: Mapping[str, Any]) -> list[Row]:
        dataset = self.market(f"real-{kind}-{label}", kind, window["start"], window["end"])
        if gap := self.gap(dataset):
            self.left_out.append(gap)
        offsets = (
            {"zero": 0.0, "matched": window.get("matched_offset"), "free": "free"} if kind != "A" else {"": "free"}
        )
        rows = []
        for name, offset in offsets.items():
            if offset is None:
                continue
            row = {"type": kind, "start": window["start"], "end": window["end"], "fit": None}
            if not gap:
                settings = self._estimates.updated({"offset": offset}, "config: paper.windows")
                row["fit"] = self.add_fit(f"{dataset}-{name}".rstrip("-"), dataset, settings)
            rows.append(row | {"offset": None if kind == "A" else offset})
        return rows

    def _table2(self) -> list[Row]:
        paper = self.config["paper"]
        rows = [row for kind in "ABC" for item in paper["windows"].items() for row in self._window_rows(kind, *item)]
        if any(row["fit"] is None and row["type"] == "B" for row in rows):
            rows += self._window_rows("B", "packaged", paper["packaged_window"])
        return rows

    def _traces(self, figure: str, kind: str) -> list[Row]:
        changes = self.config["paper"]["comparison"][figure]
        settings = self.paper_settings.updated(changes, f"config: paper.comparison.{figure}")
        dataset = self.simulated(kind, COMPARISON_HURST)
        return [{"type": kind, "fit": self.add_fit(f"sim-{kind}-traces", dataset, settings)}]

    def _sensitivity(self) -> list[Row]:
        """For each window of dataset B: its fit with a free offset, then fits that change one thing."""
        study, origin = self.config["paper"]["sensitivity"], "config: paper.sensitivity"
        changes = [
            *(("τ", tau, f"tau-{tau:g}", {"priors": {"tau": tau}}) for tau in study["taus"]),
            *(("prior", x["label"], f"prior-{x['name']}", {"priors": x["priors"]}) for x in study["alternatives"]),
            *(("leverage", form, f"leverage-{form}", {"leverage": form}) for form in study["leverages"]),
        ]
        without_rho = replace(self._estimates, priors={k: v for k, v in self._estimates.priors.items() if k != "rho"})
        fitted, rows = [row for row in self.tables["table2"] if row["type"] == "B" and row["fit"]], []
        for free in (row for row in fitted if row["offset"] == "free"):
            dataset, window = self.fits[free["fit"]].dataset, {"start": free["start"], "end": free["end"]}
            known = {row["offset"]: row["fit"] for row in fitted if self.fits[row["fit"]].dataset == dataset}
            rows.append(window | {"change": "none", "value": "", "fit": known.pop("free")})
            offsets = [("offset", x, f"offset-{x:g}", {"offset": x}) for x in sorted({*known, *study["offsets"]})]
            for change, value, suffix, chosen in (*offsets, *changes):
                name = known.get(value) if change == "offset" else None
                base = without_rho if value == "none" else self._estimates
                name = name or self.add_fit(f"{dataset}-{suffix}", dataset, base.updated(chosen, origin))
                rows.append(window | {"change": change, "value": value, "fit": name})
        return rows

    def _own(self, name: str, entry: Mapping[str, Any]) -> str:
        origin = f"config: datasets.{name}"
        if _RESERVED_NAME.match(name):
            raise InputError(f"{origin}: names that start like this belong to the paper's fits. Choose another.")
        request = {key: entry[key] for key in REQUEST_KEYS if key in entry}
        paths = {key: request.pop(key) for key in _FILE_KEYS if key in request}
        for path in paths.values():
            if not Path(path).is_file():
                raise InputError(f"{origin}: there is no file {path}. Give a path from the working directory.")
        origins = {key: {"source": path, "sha256": files.sha256(path)} for key, path in paths.items()}
        days = Path(paths["prices"]).stat().st_size // 30 if "prices" in paths else 10_000
        seeded = replace(self._own_base, seed=named_seed(self.base.seed, name))
        self.fits[name] = FitJob(name, settings := seeded.updated(entry.get("fit", {}), f"{origin}.fit"))
        recipe = {"request": request, "sources": origins, "of_prices": settings.built_model().volatility is not None}
        self.datasets[name] = DatasetJob(recipe, min(max(days, 250), 10_000), paths)
        return name
