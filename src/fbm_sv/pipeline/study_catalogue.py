"""The jobs of the long studies, which are outside the default run. They use the default priors."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fbm_sv.data.assemble import parse_day
from fbm_sv.errors import InputError
from fbm_sv.general.definition import PAPER, SHIPPED
from fbm_sv.pipeline.catalogue import Catalogue, DatasetJob, Row
from fbm_sv.provenance import named_seed

_CALIBRATION_CASES = ("A", "B", "C", "planted")
_BATCH = 50
_CALENDAR_DAYS_PER_CLOSE = 1.5


class StudyCatalogue:
    """Adds its fits to `catalogue`. No raw series is looked for until a study's jobs are asked for."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._config = catalogue, catalogue.config
        self._windows = self._config["paper"]["windows"]
        first = next(iter(self._windows))
        simulated = [catalogue.simulated(kind, hurst) for kind in "AB" for hurst in (0.3, 0.7)]
        real = [self._window(kind, first) for kind in "ABC"]
        self._benchmark_cases = [*simulated, *real]
        self._rows = {
            "reference": self._reference(),
            "discretisation": self._discretisation([simulated[2], *real[:2]]),
            "years": self._years(),
            "rolling": self._rolling(),
            "recovery": self._recovery(),
            "exact": self._exact(),
        }
        self.backtest_dataset, self.backtest_spans = self._backtest()
        replicates = self._config["calibration"]["replicates"]
        self.calibration_batches = {
            (case, str(start // _BATCH)): [
                named_seed(catalogue.base.seed, f"calibration-{case}-{index}")
                for index in range(start, min(start + _BATCH, replicates))
            ]
            for case in _CALIBRATION_CASES
            for start in range(0, replicates, _BATCH)
        }

    def rows(self, study: str) -> list[Row]:
        """A row whose data are missing has no fit."""
        fits, gap = self._catalogue.fits, self._catalogue.gap
        rows = [row | {"fit": None} if gap(fits[row["fit"]].dataset) else row for row in self._rows[study]]
        return [row for row in rows if row["fit"]] if study == "discretisation" else rows

    def benchmark_cases(self) -> list[str]:
        return [name for name in self._benchmark_cases if not self._catalogue.gap(name)]

    def backtest_months(self) -> list[str]:
        return [] if self._catalogue.gap(self.backtest_dataset) else list(self.backtest_spans)

    def scaling_files(self) -> list[str]:
        """Prices and VIX for the longest span of the scaling benchmark, or nothing."""
        options = self._config["benchmark"]["scaling"]
        span = f"{options['last_year'] - max(options['years']) + 1}-01-01", f"{options['last_year']}-12-31"
        found = [self._catalogue.sources.find(series, *span) for series in ("sp500", "vix")]
        return [str(file.path) for file in found if file]

    def backtest_models(self) -> dict[str, dict[str, Any]]:
        """The settings of each, by its label."""
        study = self._config["backtest"]
        shared = self._catalogue.base.updated(study["fit"], "config: backtest.fit")
        return {x["label"]: vars(shared.updated(x["fit"], "config: backtest.models")) for x in study["models"]}

    def _window(self, kind: str, label: str) -> str:
        window = self._windows[label]
        return self._catalogue.market(f"real-{kind}-{label}", kind, window["start"], window["end"])

    def _fit(self, name: str, dataset: str, study: str, **changes: object) -> str:
        settings = self._catalogue.base.updated({**self._config[study]["fit"], **changes}, f"config: {study}.fit")
        return self._catalogue.add_fit(name, dataset, settings)

    def _reference(self) -> list[Row]:
        return [
            {
                "start": window["start"],
                "offset": str(offset),
                "sampler": sampler,
                "fit": self._fit(
                    f"reference-{label}-{offset}-{sampler}",
                    self._window("B", label),
                    "reference",
                    offset=offset,
                    sampler=sampler,
                ),
            }
            for label, window in self._windows.items()
            for offset in (0, "free")
            for sampler in ("ahmc", "guided")
        ]

    def _discretisation(self, datasets: list[str]) -> list[Row]:
        return [
            {"dataset": name, "fit": self._fit(f"steps-{name}-{steps}", name, "discretisation", steps_per_day=steps)}
            for name in datasets
            for steps in self._config["discretisation"]["steps_per_day"]
        ]

    def _years(self) -> list[Row]:
        rows = []
        for year in range(self._config["years"]["first"], self._config["years"]["last"] + 1):
            for kind in "AB":
                name = f"year-{year}-{kind}"
                dataset = self._catalogue.market(name, kind, f"{year}-01-01", f"{year}-12-31")
                rows.append({"year": year, "type": kind, "fit": self._fit(name, dataset, "years")})
        return rows

    def _rolling(self) -> list[Row]:
        study, rows = self._config["rolling"], []
        months = pd.period_range(f"{study['first']}-01", f"{study['last']}-12", freq="M")
        for first, last in list(zip(months, months[study["months"] - 1 :], strict=False))[:: study["step_months"]]:
            window = {"start": f"{first.start_time:%Y-%m-%d}", "end": f"{last.end_time:%Y-%m-%d}"}
            for kind in "AB":
                name = f"year-{first}-to-{last}-{kind}"
                dataset = self._catalogue.market(name, kind, window["start"], window["end"])
                rows.append({"type": kind, **window, "fit": self._fit(name, dataset, "rolling")})
        return rows

    def _example(self, name: str, study: str, truth: dict[str, float], **changes: object) -> Row:
        """A fit of a model to data simulated from it. The config's shared priors may not suit that model."""
        base = replace(self._catalogue.base, priors={})
        self._catalogue.add_fit(name, name, base.updated({**self._config[study]["fit"], **changes}, f"config: {study}"))
        settings, days = self._catalogue.fits[name].settings, self._config[study]["days"]
        recipe = {"example": settings.model, "leverage": settings.leverage, "changes": truth, "days": days}
        recipe |= {"steps_per_day": settings.steps_per_day, "seed": named_seed(settings.seed, "data")}
        self._catalogue.datasets[name] = DatasetJob(recipe, days)
        return {**truth, "fit": name}

    def _recovery(self) -> list[Row]:
        cases: dict[str, dict[str, object]] = {
            form: {"leverage": form} for form in ("fractional", "innovation", "none")
        }
        cases |= {name: {"model": name} for name in SHIPPED if name != PAPER}
        return [self._example(f"sim-recovery-{name}", "recovery", {}, **changes) for name, changes in cases.items()]

    def _exact(self) -> list[Row]:
        study = self._config["exact"]
        return [
            self._example(
                f"sim-exact-{x}", "exact", study["fixed"] | {"hurst": x}, model="noisy-fou", priors=study["fixed"]
            )
            for x in study["hurst"]
        ]

    def _backtest(self) -> tuple[str, dict[str, tuple[str, str]]]:
        """Its dataset, and the span of each job."""
        study = self._config["backtest"]
        start, end = (parse_day(study[key], f"config: backtest.{key}") for key in ("start", "end"))
        if start is None or end is None or start > end:
            raise InputError("config: backtest.start is after backtest.end. Swap them.")
        before, after = (
            pd.Timedelta(days=10 + _CALENDAR_DAYS_PER_CLOSE * n) for n in (study["window"], max(study["horizons"]))
        )
        span = f"{start - before:%Y-%m-%d}", f"{end + after:%Y-%m-%d}"
        dataset = self._catalogue.market("year-backtest", "B", *span)
        months = pd.period_range(start, end, freq="M")
        return dataset, {
            str(x): (f"{max(x.start_time, start):%Y-%m-%d}", f"{min(x.end_time, end):%Y-%m-%d}") for x in months
        }
