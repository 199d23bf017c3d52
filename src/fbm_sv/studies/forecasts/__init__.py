"""Daily forecasts of the rough model from the past alone, against the HAR and GARCH families."""

from typing import Any

from fbm_sv.data.sources.registry import supplied_file
from fbm_sv.models.registry import DEFAULT
from fbm_sv.studies.options import COUNT, DATE, DAYS, FIT, integer, keys
from fbm_sv.studies.planning import Planner, Step, result_files
from fbm_sv.support import files
from fbm_sv.support.errors import InputError

_GROUPS = {"indices": "indices, from returns and realized variance", "stocks": "stocks, from daily bars alone"}
_GROUP = keys(file={"type": "string"}, symbols={"type": "array", "items": {"type": "string"}}, every=COUNT)
OPTIONS = {
    "forecasts": keys(
        start=DATE,
        end=DATE,
        least_days=DAYS,
        horizons={"type": "array", "uniqueItems": True, "minItems": 1, "items": integer(1, 63)},
        paths=integer(400, 100_000),
        fit=FIT,
        **dict.fromkeys(_GROUPS, _GROUP),
    )
}

_BATCHES = 32
_DEMEANED = (
    "The file's returns may have been demeaned over the whole sample. Each series is demeaned again by its mean before "
    "the first forecast, which cancels that, so the returns scored are less that earlier mean."
)


def _steps(planner: Planner, group: str) -> list[Step]:
    options, scores = planner.config["forecasts"], f"results/studies/forecasts/{group}-{{batch}}.npz"
    design = {key: options[key] for key in ("start", "end", "least_days", "paths")}
    design["horizons"] = sorted(options["horizons"])

    def arguments(batch: str) -> dict[str, Any]:
        if not (path := supplied_file(options[group]["file"])):
            raise InputError(f"config: forecasts.{group}.file was not found. Put it in data/raw.")
        source = options[group] | {"file": str(path), "sha256": files.sha256(path), "has_bars": group == "stocks"}
        settings = vars(planner.settings("forecasts", model=DEFAULT))
        return {"source": source, "share": (int(batch), _BATCHES), "design": design, "settings": settings}

    def batches() -> dict[str, Any]:
        count = min(_BATCHES, len(options[group].get("symbols", ())) or _BATCHES)
        return {"batches": [scores.format(batch=x) for x in range(count) if supplied_file(options[group]["file"])]}

    return [
        Step(
            f"forecasts_{group}_batch",
            "fbm_sv.studies.forecasts.contest:run_batch",
            [scores],
            arguments=arguments,
            uses=[DEFAULT],
            minutes=60,
            megabytes=1500,
        ),
        Step(
            f"forecasts_{group}",
            "fbm_sv.studies.forecasts.report:forecasts_report",
            result_files(f"forecasts_{group}", with_figure=True),
            inputs=batches,
            arguments=lambda: {
                "subject": _GROUPS[group],
                "file": options[group]["file"],
                "horizons": design["horizons"],
                "remarks": [_DEMEANED] * (group == "indices"),
            },
            caption=__doc__,
            part_of="forecasts",
            megabytes=1500,
        ),
    ]


def plan(planner: Planner) -> list[Step]:
    return [step for group in _GROUPS for step in _steps(planner, group)]
