"""How often the comparison of kernels is right, on simulated markets that share nothing with the models."""

from typing import Any

from fbm_sv.models.registry import DEFAULT
from fbm_sv.studies.options import FIT, integer, keys
from fbm_sv.studies.planning import Planner, Step, result_files

KINDS = ("rough", "markov", "two-scale")
CASES = {
    "realized": "realized variance",
    "vix": "and the VIX",
    "term": "and four maturities",
    "responding": "the same, premium follows volatility",
}
OPTIONS = {"kernels": keys(paths=keys(**dict.fromkeys(CASES, integer(0))), days=integer(200, 20_000), fit=FIT)}

_SCORES = "results/studies/kernels/{case}_{kind}_{path}.json"


def plan(planner: Planner) -> list[Step]:
    options = planner.config["kernels"]

    def arguments(case: str, kind: str, path: str) -> dict[str, Any]:
        settings = planner.settings("kernels", model=DEFAULT, seed=planner.seed(f"kernels-{kind}-{path}"))
        market = {"kind": kind, "has_jumps": int(path) % 2 == 1, "days": options["days"]}
        return {"case": case, **market, "settings": vars(settings)}

    files = [
        _SCORES.format(case=case, kind=kind, path=path)
        for case in CASES
        for kind in KINDS
        for path in range(options["paths"][case])
    ]
    return [
        Step(
            "kernels_path",
            "fbm_sv.studies.kernels.scores:scores",
            [_SCORES],
            arguments=arguments,
            uses=KINDS,
            minutes=30,
        ),
        Step(
            "kernels",
            "fbm_sv.studies.kernels.report:kernels_table",
            result_files("kernels"),
            inputs=lambda: {"paths": files},
            caption=__doc__,
            part_of="findings",
        ),
    ]
