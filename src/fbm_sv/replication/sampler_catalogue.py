"""The jobs that measure the paper's samplers."""

from dataclasses import dataclass, replace
from typing import Any

from fbm_sv.inference.settings import Settings
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.models.registry import ORIGINAL
from fbm_sv.replication.catalogue import PaperCatalogue
from fbm_sv.replication.printed_values import COMPARISON_HURST, FINE_GRID, PAPER_GRID, printed_leapfrogs
from fbm_sv.support.provenance import named_seed

_LONG_RUN_DRAWS = 5000  # the paper's 20,000, over four chains


@dataclass(frozen=True)
class SamplerJob:
    dataset: str
    settings: Settings
    kind: str = ""
    pilot: str = ""  # for a comparison, the job that supplies its starts

    def samplers(self) -> dict[str, list[int]]:
        """Those that a comparison runs, with the paper's numbers of leapfrogs."""
        return printed_leapfrogs(self.kind, self.settings.steps_per_day) | {"guided": []}

    def record(self) -> dict[str, Any]:
        return vars(self) | {"settings": vars(self.settings)}


class SamplerCatalogue:
    """Adds its datasets and fits to `catalogue`."""

    def __init__(self, catalogue: PaperCatalogue) -> None:
        self._catalogue, paper = catalogue, catalogue.jobs.config["paper"]
        self._comparison, weak = paper["comparison"], paper["mesh"]["weak"]
        self.pilots: dict[str, SamplerJob] = {}
        self.comparisons: dict[str, SamplerJob] = {}
        for kind in "AB":
            for path in range(1, self._comparison["paths"] + 1):
                self._add_path(kind, path)
            self._add_long_runs(kind)
        mesh, pilot = paper["mesh"]["fit"], self._comparison["guided"]
        weak_data = catalogue.simulated("A", COMPARISON_HURST, days=weak["days"])
        # Few prices are not enough: free parameters of the volatility make a funnel, which forces a short step.
        truth = {name: PAPER_TRUTH[name] for name in ("rho", "kappa", "mu_x", "sigma_x", "x0")}
        known_volatility = mesh | {"priors": mesh.get("priors", {}) | truth | {"hurst": COMPARISON_HURST}}
        self.studies = {
            "mesh": SamplerJob(catalogue.simulated("A", COMPARISON_HURST), self._settings("mesh", mesh, "mesh.fit")),
            "weak": SamplerJob(weak_data, self._settings("weak", known_volatility, "mesh.fit")),
            "stiffness": SamplerJob(
                catalogue.simulated("B", COMPARISON_HURST), self._settings("stiffness", pilot, "comparison.guided")
            ),
        }

    def _settings(self, name: str, changes: dict[str, Any], key: str) -> Settings:
        settings = self._catalogue.settings.updated(changes, f"config: paper.{key}")
        return replace(
            settings,
            model=ORIGINAL,
            steps_per_day=PAPER_GRID,
            seed=named_seed(self._catalogue.base.seed, name),
        )

    def _add_long_runs(self, kind: str) -> None:
        """Each row of Table 3 as an ordinary fit, which is the paper's own method. They run only on request."""
        dataset = self._catalogue.simulated(kind, COMPARISON_HURST)
        for steps in (PAPER_GRID, FINE_GRID):
            for sampler in (*printed_leapfrogs(kind, steps), "guided"):
                chosen: dict[str, Any] = {"sampler": sampler, "steps_per_day": steps, "latent_ess": True}
                settings = replace(self._catalogue.settings, max_draws=_LONG_RUN_DRAWS, **chosen)
                self._catalogue.jobs.add_fit(f"table3-{kind}-{sampler}-{steps}", dataset, settings)

    def _add_path(self, kind: str, path: int) -> None:
        dataset, pilot = self._catalogue.simulated(kind, COMPARISON_HURST, path), None
        for steps, suffix in ((PAPER_GRID, ""), (FINE_GRID, "_fine")):
            name, key = f"{kind}-{path}-{steps}", f"sim_{kind.lower()}{suffix}"
            settings = replace(self._settings(name, self._comparison[key], f"comparison.{key}"), steps_per_day=steps)
            posterior: dict[str, Any] = {"priors": settings.priors, "leverage": settings.leverage}
            # The grids share a pilot, and so a mass matrix, unless the config gives them different posteriors.
            if pilot is None or self.pilots[pilot].settings != replace(self.pilots[pilot].settings, **posterior):
                guided = self._settings(f"pilot-{name}", self._comparison["guided"], "comparison.guided")
                self.pilots[pilot := name] = SamplerJob(dataset, replace(guided, **posterior))
            self.comparisons[name] = SamplerJob(dataset, settings, kind, pilot)
