"""Each kernel's option prices against the market's quotes, which the fits have not seen."""

from typing import Any

from fbm_sv.studies.kernels import KINDS
from fbm_sv.studies.options import COUNT, COUNTS, FIT, keys
from fbm_sv.studies.planning import Planner, Step, result_files
from fbm_sv.studies.supplied import TEXT, located, missing, series_keys

OPTIONS = {"smile": keys(data=series_keys(quotes=TEXT), maturities=COUNTS | {"minItems": 1}, paths=COUNT, fit=FIT)}

_SMILES = "results/studies/smile/{model}.json"


def plan(planner: Planner) -> list[Step]:
    options = planner.config["smile"]

    def arguments(model: str) -> dict[str, Any]:
        asked = {key: options[key] for key in ("maturities", "paths")}
        settings = vars(planner.settings("smile", model=model))
        return {"data": located(options["data"], "quotes"), **asked, "settings": settings}

    return [
        Step(
            "smile_of_kernel",
            "fbm_sv.studies.smile.prices:smiles",
            [_SMILES],
            arguments=arguments,
            uses=KINDS,
            minutes=30,
            megabytes=2000,
        ),
        Step(
            "smile",
            "fbm_sv.studies.smile.report:smile_report",
            result_files("smile", with_figure=True),
            inputs=lambda: {"kernels": [] if missing(options["data"]) else [_SMILES.format(model=x) for x in KINDS]},
            arguments=lambda: {"missing": missing(options["data"])},
            caption=__doc__,
            part_of="findings",
        ),
    ]
