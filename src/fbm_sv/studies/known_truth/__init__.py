"""How well each method finds H on a simulated market that shares nothing with the models."""

from typing import Any

from fbm_sv.models.registry import DEFAULT, ORIGINAL
from fbm_sv.studies.options import COUNT, FIT, HURSTS, integer, keys
from fbm_sv.studies.planning import Planner, Step, result_files

OPTIONS = {"known_truth": keys(hurst=HURSTS, paths=COUNT, paper_paths=integer(0), days=integer(200, 20_000), fit=FIT)}

_ESTIMATES = "results/studies/known_truth/{hurst}-{path}.csv"
_MODELS = (DEFAULT, ORIGINAL)


def plan(planner: Planner) -> list[Step]:
    options = planner.config["known_truth"]

    def arguments(hurst: str, path: str) -> dict[str, Any]:
        models = _MODELS[: 1 + (int(path) < options["paper_paths"])]
        return {
            "hurst": float(hurst),
            "has_jumps": int(path) % 2 == 1,
            "days": options["days"],
            "seed": planner.seed(f"known-truth-{hurst}-{path}"),
            "models": {name: vars(planner.settings("known_truth", model=name)) for name in models},
        }

    files = [
        _ESTIMATES.format(hurst=hurst, path=path) for hurst in options["hurst"] for path in range(options["paths"])
    ]
    return [
        Step(
            "known_truth_path",
            "fbm_sv.studies.known_truth.estimates:estimates",
            [_ESTIMATES],
            arguments=arguments,
            uses=_MODELS,
            minutes=30,
        ),
        Step(
            "known_truth",
            "fbm_sv.studies.known_truth.report:known_truth_report",
            result_files("known_truth", with_figure=True),
            inputs=lambda: {"paths": files},
            caption=__doc__,
            part_of="rough_proof",
        ),
    ]
