"""The datasets and fits behind Tables 1 and 2, the figures and the sensitivity study."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fbm_sv.inference.settings import Settings
from fbm_sv.models.registry import DEFAULT, ORIGINAL
from fbm_sv.pipeline.catalogue import Catalogue, DatasetJob
from fbm_sv.replication.printed_values import COMPARISON_HURST
from fbm_sv.support.provenance import named_seed

Row = dict[str, Any]

_TWICE_DAILY_HURST = 0.7
_SIMULATE = "fbm_sv.replication.simulated_dataset:simulated_dataset"


class PaperCatalogue:
    """Adds them to `jobs`."""

    def __init__(self, jobs: Catalogue) -> None:
        self.jobs, self._config = jobs, jobs.config["paper"]
        # Of the paper's fits and the studies. The key `fit` is for the user's own data, and must not reach them.
        self.base = Settings(model=ORIGINAL, seed=self._config["seed"])
        self.settings = self.base.updated({"priors": self._config["priors"]}, "config: paper")
        self._estimates = self.settings.updated(self._config["fit"], "config: paper.fit")
        self.left_out: list[str] = []
        self.tables: dict[str, list[Row]] = {}
        self.traces: dict[str, list[Row]] = {}
        self.sensitivity: list[Row] = []
        self.rough: list[Row] = []
        if self._config["enabled"]:
            self.tables = {"table1": self._table1(), "table2": self._table2()}
            self.traces = {name: self._traces(name, kind) for name, kind in (("figure1", "A"), ("figure2", "B"))}
            self.sensitivity, self.rough = self._sensitivity(), self._rough()

    def simulated(self, kind: str, hurst: float, path: int = 1, days: int | None = None) -> str:
        """Types A and B, at any frequency, are views of one path for each H, `path` and `days`."""
        simulation = self._config["simulation"]
        label = f"{hurst}" + (f"-path-{path}" if path > 1 else "") + (f"-days-{days}" if days else "")
        recipe: dict[str, Any] = {"simulate": kind, "hurst": hurst, "days": days or simulation["days"]}
        recipe["seed"] = named_seed(simulation["seed"], f"sim-{label}")
        self.jobs.datasets[name := f"sim-{kind}-{label}"] = DatasetJob(_SIMULATE, recipe, recipe["days"])
        return name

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

    def _table1(self) -> list[Row]:
        cases = [(kind, hurst) for hurst in self._config["simulation"]["hurst"] for kind in "AB"]
        rows = []
        for kind, hurst in (*cases, ("A-twice", _TWICE_DAILY_HURST)):
            name = self.simulated(kind, hurst)
            rows.append({"type": kind, "hurst": hurst, "fit": self.jobs.add_fit(name, name, self._estimates)})
        return rows

    def _window_rows(self, kind: str, label: str, window: Mapping[str, Any]) -> list[Row]:
        dataset = self.jobs.market(f"real-{kind}-{label}", kind, window["start"], window["end"])
        if gap := self.jobs.gap(dataset):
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
                row["fit"] = self.jobs.add_fit(f"{dataset}-{name}".rstrip("-"), dataset, settings)
            rows.append(row | {"offset": None if kind == "A" else offset})
        return rows

    def _table2(self) -> list[Row]:
        paper = self._config
        rows = [row for kind in "ABC" for item in paper["windows"].items() for row in self._window_rows(kind, *item)]
        if any(row["fit"] is None and row["type"] == "B" for row in rows):
            rows += self._window_rows("B", "packaged", paper["packaged_window"])
        return rows

    def _traces(self, figure: str, kind: str) -> list[Row]:
        changes = self._config["comparison"][figure]
        settings = self.settings.updated(changes, f"config: paper.comparison.{figure}")
        dataset = self.simulated(kind, COMPARISON_HURST)
        return [{"type": kind, "fit": self.jobs.add_fit(f"sim-{kind}-traces", dataset, settings)}]

    def _rough(self) -> list[Row]:
        """For a long span and each window: the rough model on each choice of series, then the paper's on dataset B."""
        study, rows = self._config["rough"], []
        settings = replace(self.base, model=DEFAULT).updated(study["fit"], "config: paper.rough")
        for label, window in (("span", study["span"]), *self._config["windows"].items()):
            span = {"start": window["start"], "end": window["end"]}
            for series in study["series"]:
                name = self.jobs.market(f"real-rough-{series.replace(', ', '-')}-{label}", series, **span)
                fit = None if self.jobs.gap(name) else self.jobs.add_fit(name, name, settings)
                rows.append({**span, "series": series, "fit": fit})
            for row in self.tables["table2"]:
                if (row["type"], row["offset"]) == ("B", "free") and span.items() <= row.items():
                    rows.append({**span, "series": "closes, VIX", "fit": row["fit"]})
        return rows

    def _sensitivity(self) -> list[Row]:
        """For each window of dataset B: its fit with a free offset, then fits that change one thing."""
        study, origin = self._config["sensitivity"], "config: paper.sensitivity"
        changes = [
            *(("τ", tau, f"tau-{tau:g}", {"priors": {"tau": tau}}) for tau in study["taus"]),
            *(("prior", x["label"], f"prior-{x['name']}", {"priors": x["priors"]}) for x in study["alternatives"]),
            *(("leverage", form, f"leverage-{form}", {"leverage": form}) for form in study["leverages"]),
        ]
        without_rho = replace(self._estimates, priors={k: v for k, v in self._estimates.priors.items() if k != "rho"})
        fitted, rows = [row for row in self.tables["table2"] if row["type"] == "B" and row["fit"]], []
        for free in (row for row in fitted if row["offset"] == "free"):
            dataset, window = self.jobs.fits[free["fit"]].dataset, {"start": free["start"], "end": free["end"]}
            known = {row["offset"]: row["fit"] for row in fitted if self.jobs.fits[row["fit"]].dataset == dataset}
            rows.append(window | {"change": "none", "value": "", "fit": known.pop("free")})
            offsets = [("offset", x, f"offset-{x:g}", {"offset": x}) for x in sorted({*known, *study["offsets"]})]
            for change, value, suffix, chosen in (*offsets, *changes):
                name = known.get(value) if change == "offset" else None
                base = without_rho if value == "none" else self._estimates
                name = name or self.jobs.add_fit(f"{dataset}-{suffix}", dataset, base.updated(chosen, origin))
                rows.append(window | {"change": change, "value": value, "fit": name})
        return rows
