"""How a study says what jobs it has. Every run plans every study, so a plan must be quick and read no data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fbm_sv.inference.settings import Settings
from fbm_sv.models.registry import Definition
from fbm_sv.pipeline.catalogue import DatasetJob
from fbm_sv.pipeline.job import Rows, posterior_files
from fbm_sv.replication.catalogue import PaperCatalogue
from fbm_sv.support.provenance import named_seed


def _nothing(**wildcards: str) -> dict[str, Any]:
    return {}


@dataclass(frozen=True)
class Step:
    """A rule. `inputs` and `arguments` are called with its wildcards when a job is wanted, and may look for data."""

    rule: str
    function: str  # see `pipeline.job`, also for `inputs`, `arguments` and `uses`
    outputs: Sequence[str]
    inputs: Callable[..., Mapping[str, Any]] = _nothing
    arguments: Callable[..., Mapping[str, Any]] = _nothing
    uses: Sequence[Definition] = ()
    caption: str = ""  # for a result, which goes into Snakemake's report
    part_of: str = ""  # the target that makes it; docs_ before that name copies it into the docs
    is_published: bool = True
    threads: int = 1
    minutes: int = 5
    megabytes: int = 700
    is_timed: bool = False  # nothing else then runs beside it
    needs_peers: bool = False


def result_files(name: str, with_figure: bool = False) -> list[str]:
    """For a function that returns a table, or a table and a figure."""
    return [f"results/studies/{name}{end}" for end in (".csv", *[".png"] * with_figure, ".md", ".tex", ".json")]


class Planner:
    """Studies start from the paper's model with its default priors."""

    def __init__(self, paper: PaperCatalogue, checkout: Path) -> None:
        self.paper, self.jobs, self.config, self.checkout = paper, paper.jobs, paper.jobs.config, checkout

    def seed(self, name: str) -> int:
        return named_seed(self.paper.base.seed, name)

    def settings(self, study: str, **changes: Any) -> Settings:
        """From the study's key `fit`."""
        return self.paper.base.updated({**self.config[study]["fit"], **changes}, f"config: {study}.fit")

    def window(self, kind: str, label: str | None = None) -> str:
        """The dataset of one of the paper's windows, by default the first."""
        windows = self.config["paper"]["windows"]
        label = label or next(iter(windows))
        return self.jobs.market(f"real-{kind}-{label}", kind, windows[label]["start"], windows[label]["end"])

    def example(self, name: str, study: str, truth: Mapping[str, float], **changes: Any) -> dict[str, Any]:
        """The row of a model's fit to the study's `days` of its own data."""
        base, options = self.paper.base, self.config[study]
        self.jobs.add_fit(name, name, base.updated({**options["fit"], **changes}, f"config: {study}"))
        settings = self.jobs.fits[name].settings
        recipe = {"example": settings.model, "leverage": settings.leverage, "changes": truth, "days": options["days"]}
        recipe |= {"steps_per_day": settings.steps_per_day, "seed": named_seed(settings.seed, "data")}
        function = "fbm_sv.pipeline.example_dataset:example_dataset"
        self.jobs.datasets[name] = DatasetJob(function, recipe, options["days"], uses=(settings.model,))
        return {**truth, "fit": name}

    def table_of_fits(self, name: str, function: str, rows: Rows, **more: Any) -> Step:
        """`function` takes `rows` and `fits`. A row whose market data are missing has no fit."""

        def available() -> Rows:
            return [{**row, "fit": None} if self.jobs.gap(self.jobs.fits[row["fit"]].dataset) else row for row in rows]

        return Step(
            name,
            function,
            result_files(name),
            inputs=lambda: {"fits": posterior_files(available())},
            arguments=lambda: {"rows": available()},
            **more,
        )
