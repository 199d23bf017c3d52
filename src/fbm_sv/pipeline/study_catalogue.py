"""The jobs of the long studies, which are outside the default run. They use the default priors."""

from fbm_sv.pipeline.catalogue import Catalogue, Row
from fbm_sv.provenance import named_seed

_CALIBRATION_CASES = ("A", "B", "C", "planted")
_BATCH = 50


class StudyCatalogue:
    """Adds its fits to `catalogue`. A study whose data are missing has rows without a fit."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._config = catalogue, catalogue.config
        self._windows = self._config["paper"]["windows"]
        first = next(iter(self._windows))
        simulated = [catalogue.simulated(kind, hurst) for kind in "AB" for hurst in (0.3, 0.7)]
        real = [self._window(kind, first) for kind in "ABC"]
        self.benchmark_cases = [name for name in (*simulated, *real) if name]
        self.rows = {
            "reference": self._reference(),
            "discretisation": self._discretisation([simulated[2], *real[:2]]),
            "years": self._years(),
        }
        replicates = self._config["calibration"]["replicates"]
        self.calibration_batches = {
            (case, str(start // _BATCH)): [
                named_seed(catalogue.base.seed, f"calibration-{case}-{index}")
                for index in range(start, min(start + _BATCH, replicates))
            ]
            for case in _CALIBRATION_CASES
            for start in range(0, replicates, _BATCH)
        }

    def scaling_files(self) -> list[str]:
        """Prices and VIX for the longest span of the scaling benchmark, or nothing."""
        options = self._config["benchmark"]["scaling"]
        span = f"{options['last_year'] - max(options['years']) + 1}-01-01", f"{options['last_year']}-12-31"
        found = [self._catalogue.sources.find(series, *span) for series in ("sp500", "vix")]
        return [str(file.path) for file in found if file]

    def _window(self, kind: str, label: str) -> str | None:
        window = self._windows[label]
        return self._catalogue.market(f"real-{kind}-{label}", kind, window["start"], window["end"], report=False)

    def _fit(self, name: str, dataset: str | None, study: str, **changes: object) -> str | None:
        settings = self._catalogue.base.updated({**self._config[study]["fit"], **changes}, f"config: {study}.fit")
        return self._catalogue.add_fit(name, dataset, settings) if dataset else None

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

    def _discretisation(self, datasets: list[str | None]) -> list[Row]:
        return [
            {"dataset": name, "fit": self._fit(f"steps-{name}-{steps}", name, "discretisation", steps_per_day=steps)}
            for name in filter(None, datasets)
            for steps in self._config["discretisation"]["steps_per_day"]
        ]

    def _years(self) -> list[Row]:
        rows = []
        for year in range(self._config["years"]["first"], self._config["years"]["last"] + 1):
            for kind in "AB":
                name = f"year-{year}-{kind}"
                dataset = self._catalogue.market(name, kind, f"{year}-01-01", f"{year}-12-31", report=False)
                rows.append({"year": year, "type": kind, "fit": self._fit(name, dataset, "years")})
        return rows
