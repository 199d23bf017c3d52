"""Speed and memory, and whether the samplers agree. What is timed is in the folder `benchmarks`."""

import functools
from typing import Any

from fbm_sv.data.sources.registry import mirror_folder, supplied_file
from fbm_sv.models.registry import DEFAULT, MODEL_FILES, MODELS
from fbm_sv.pipeline.job import dataset_file
from fbm_sv.studies.options import COUNT, COUNTS, DATE, FIT, YEAR, integer, keys
from fbm_sv.studies.planning import Planner, Step, result_files
from fbm_sv.support import files
from fbm_sv.support.errors import InputError
from fbm_sv.support.yaml_files import packaged_yaml

OPTIONS = {
    "benchmark": keys(
        samplers=keys(
            seeds=COUNT,
            ahmc=keys(prices_only=FIT, proxy=FIT),
            peer_gradients=keys(**dict.fromkeys(("numpyro-nuts", "blackjax-hmc"), integer(5000))),
        ),
        scaling=keys(last_year=YEAR, years=COUNTS | {"minItems": 1}, steps_per_day=COUNTS),
        rough=keys(last_year=YEAR, years=COUNTS | {"minItems": 1}, compared_years=COUNT),
        updates=keys(start=DATE, end=DATE, days=COUNT, dates={"type": "array", "items": DATE}),
        panel=keys(file={"type": "string"}, start=DATE, end=DATE, counts=COUNTS),
        growth=keys(days=integer(200), assets=COUNT),
        hard_series=keys(year=YEAR),
    )
}

_RACE = "results/studies/samplers/{name}.json"


def _with_series(planner: Planner, first_year: int, last_year: int, options: dict[str, Any]) -> dict[str, Any]:
    found = [planner.jobs.sources.find(x, f"{first_year}-01-01", f"{last_year}-12-31") for x in ("sp500", "vix")]
    if not all(found):
        raise InputError("This benchmark needs the S&P 500 and the VIX. Put them in data/raw, or go online.")
    return {"series": {str(file.path): file.sha256 for file in found if file}, **options}  # a new hash reruns the job


def _with_realized(planner: Planner, arguments: dict[str, Any], start: str, end: str) -> dict[str, Any]:
    if not (realized := planner.jobs.sources.find("realized", start, end)):
        raise InputError("This benchmark needs the S&P 500's realized variance, as data/raw/sp500_realized.csv.")
    return arguments | {"series": arguments["series"] | {str(realized.path): realized.sha256}}


def _rough_series(planner: Planner) -> dict[str, Any]:
    options, span = planner.config["benchmark"]["rough"], planner.config["paper"]["rough"]["span"]
    years = max(*options["years"], options["compared_years"])
    arguments = _with_series(planner, options["last_year"] - years + 1, options["last_year"], options)
    return _with_realized(planner, arguments | {"span": span}, span["start"], span["end"])


def _compared_series(planner: Planner) -> dict[str, Any]:
    last_year, years = (planner.config["benchmark"]["rough"][key] for key in ("last_year", "compared_years"))
    return _with_series(planner, last_year - years + 1, last_year, {"last_year": last_year, "years": years})


def _update_series(planner: Planner) -> dict[str, Any]:
    start, end = (options := planner.config["benchmark"]["updates"])["start"], options["end"]
    return _with_realized(planner, _with_series(planner, int(start[:4]), int(end[:4]), options), start, end)


def _panel_file(options: dict[str, Any]) -> dict[str, Any]:
    if not (path := supplied_file(options["file"])):
        raise InputError(f"This benchmark needs a long file of daily bars, as data/raw/{options['file']}.")
    return options | {"file": str(path), "sha256": files.sha256(path)}


def _races(planner: Planner) -> list[Step]:
    cases = [planner.paper.simulated(kind, hurst) for kind in "AB" for hurst in (0.3, 0.7)]
    cases += [planner.window(kind) for kind in "ABC"]
    options = planner.config["benchmark"]["samplers"]

    def race_files() -> dict[str, Any]:
        return {"results": [_RACE.format(name=name) for name in cases if not planner.jobs.gap(name)]}

    return [
        Step(
            "sampler_race",
            "benchmarks.race:race",
            [_RACE],
            inputs=lambda name: {"dataset": dataset_file(name)},
            arguments=lambda name: {"seed": planner.seed(f"race-{name}"), **options},
            uses=[planner.paper.base.model],
            minutes=60,
            megabytes=4000,
            is_timed=True,
            needs_peers=True,
        ),
        Step(
            "sampler_speed",
            "fbm_sv.studies.speed.report:speed_report",
            result_files("samplers", with_figure=True),
            inputs=race_files,
            caption="Effective draws per CPU second, for our samplers and the peers.",
            part_of="benchmarks",
        ),
        Step(
            "agreement",
            "fbm_sv.studies.speed.report:agreement_report",
            result_files("agreement"),
            inputs=race_files,
            caption="Posterior means from each sampler, compared in units of Monte Carlo error.",
            part_of="proof",
        ),
    ]


def plan(planner: Planner) -> list[Step]:
    scaling, year = planner.config["benchmark"]["scaling"], planner.config["benchmark"]["hard_series"]["year"]
    sim_b, last_year = {"dataset": dataset_file(planner.paper.simulated("B", 0.3))}, scaling["last_year"]
    timed = functools.partial(
        Step, uses=[planner.paper.base.model], part_of="benchmarks", minutes=30, megabytes=3000, is_timed=True
    )
    return [
        *_races(planner),
        timed(
            "gradient_speed",
            "benchmarks.gradient:gradient_table",
            result_files("gradient"),
            inputs=lambda: sim_b,
            caption="The time of a leapfrog step, against a jitted JAX gradient.",
            needs_peers=True,
        ),
        timed(
            "model_speed",
            "benchmarks.models:model_speed_table",
            result_files("model_speed"),
            inputs=lambda: sim_b | {"definitions": list(map(str, MODEL_FILES.values()))},
            uses=[*MODELS, *map(packaged_yaml, MODEL_FILES.values())],
            caption="One guided gradient for each model.",
            part_of="models",
        ),
        timed(
            "scaling",
            "benchmarks.scaling:scaling_table",
            result_files("scaling"),
            arguments=lambda: _with_series(planner, last_year - max(scaling["years"]) + 1, last_year, scaling),
            caption="Time and memory of a fit as the days and the steps a day grow.",
        ),
        timed(
            "rough_speed",
            "benchmarks.scaling:rough_table",
            result_files("rough_speed"),
            arguments=lambda: _rough_series(planner),
            uses=list(MODELS),
            caption="Time, memory and effective draws of the rough model, beside the paper's.",
            part_of="rough_proof",
        ),
        timed(
            "compare_speed",
            "benchmarks.scaling:compare_table",
            result_files("compare_speed"),
            arguments=lambda: _compared_series(planner),
            uses=[DEFAULT],
            caption="The time of a comparison of kernels, against that of one fit.",
            part_of="rough_proof",
        ),
        timed(
            "update_speed",
            "benchmarks.daily:update_table",
            result_files("updates"),
            arguments=lambda: _update_series(planner),
            uses=[DEFAULT],
            caption="The cost of daily updates, and their forecasts against a new fit's.",
            part_of="daily",
            minutes=60,
        ),
        timed(
            "panel_speed",
            "benchmarks.daily:panel_table",
            result_files("panel_speed"),
            arguments=lambda: _panel_file(planner.config["benchmark"]["panel"]),
            uses=[DEFAULT],
            caption="Time and memory of a panel as its assets grow.",
            part_of="daily",
        ),
        timed(
            "growth",
            "benchmarks.growth:growth_table",
            result_files("growth"),
            arguments=lambda: {**planner.config["benchmark"]["growth"], "seed": planner.seed("growth")},
            uses=list(MODELS),
            caption="Each command at its usual size and at ten times that.",
            part_of="daily",
            minutes=120,
        ),
        timed(
            "hard_series",
            "benchmarks.data:hard_series_table",
            result_files("hard_series"),
            arguments=lambda: _with_series(planner, year, year, {"year": year, "mirror": mirror_folder()}),
            caption="The time that pegs, stale prices and jumps take, against an ordinary year.",
        ),
    ]
