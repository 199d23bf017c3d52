"""Scores of daily forecasts made from the past alone, against H = 1/2 and the GARCH family."""

from typing import Any

import pandas as pd

from fbm_sv.data.preparing.spans import parse_day
from fbm_sv.pipeline.job import dataset_file
from fbm_sv.studies.options import DATE, DAYS, FIT, integer, keys
from fbm_sv.studies.planning import Planner, Step, result_files
from fbm_sv.support.errors import InputError

OPTIONS = {
    "backtest": keys(
        start=DATE,
        end=DATE,
        window=DAYS,
        horizons={"type": "array", "uniqueItems": True, "minItems": 1, "items": integer(1, 252)},
        paths=integer(400, 100_000),
        fit=FIT,
        models={
            "type": "array",
            "minItems": 1,
            "items": keys(label={"type": "string"}, fit=FIT) | {"required": ["label", "fit"]},
        },
    )
}

_CALENDAR_DAYS_PER_CLOSE = 1.5
_SCORES = "results/studies/backtest/{month}.csv"


def plan(planner: Planner) -> list[Step]:
    options, shared = planner.config["backtest"], planner.settings("backtest")
    models = {x["label"]: vars(shared.updated(x["fit"], "config: backtest.models")) for x in options["models"]}
    start, end = (parse_day(options[key], f"config: backtest.{key}") for key in ("start", "end"))
    if start is None or end is None or start > end:
        raise InputError("config: backtest.start is after backtest.end. Swap them.")
    before, after = (
        pd.Timedelta(days=10 + _CALENDAR_DAYS_PER_CLOSE * n) for n in (options["window"], max(options["horizons"]))
    )
    dataset = planner.jobs.market("year-backtest", "B", f"{start - before:%Y-%m-%d}", f"{end + after:%Y-%m-%d}")

    def arguments(month: str) -> dict[str, Any]:
        period = pd.Period(month, "M")
        span = f"{max(period.start_time, start):%Y-%m-%d}", f"{min(period.end_time, end):%Y-%m-%d}"
        return {"span": span, "models": models} | {key: options[key] for key in ("window", "horizons", "paths")}

    def score_files() -> dict[str, Any]:
        months = [] if planner.jobs.gap(dataset) else pd.period_range(start, end, freq="M")
        return {"months": [_SCORES.format(month=month) for month in months]}

    return [
        Step(
            "backtest_month",
            "fbm_sv.studies.backtest.scores:backtest",
            [_SCORES],
            inputs=lambda month: {"dataset": dataset_file(dataset)},
            arguments=arguments,
            uses=[settings["model"] for settings in models.values()],
            minutes=30,
            megabytes=1500,
        ),
        Step(
            "backtest",
            "fbm_sv.studies.backtest.report:backtest_report",
            result_files("backtest"),
            inputs=score_files,
            arguments=lambda: {"window": options["window"]},
            caption=__doc__,
            part_of="history",
            is_published=False,
        ),
    ]
