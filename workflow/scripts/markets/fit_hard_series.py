"""One series that is hard to fit, such as a peg or a price with jumps: whether it converges, and at what cost."""

from collections.abc import Mapping
from typing import Any

from fbm_lib.job import start_job
from fbm_lib.outputs import write_json

from fbm_sv.answers.doubts import causes_to_withhold, examine
from fbm_sv.data.loading import load_observations
from fbm_sv.data.request import DataRequest
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.settings import Settings
from fbm_sv.support.errors import InputError


def outcome(entry: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    try:
        observations = load_observations(DataRequest(**entry), takes_any_series=True)
    except InputError as refusal:
        return {"problem": str(refusal)}
    examine(fit := estimate(observations, settings), 1)
    return {
        "days": observations.ticks.size,
        "converged": fit.converged,
        "doubts": causes_to_withhold(fit) if fit.converged else list(fit.run.get("doubts", ())),
        "gradients": fit.run["sampling_gradients"],
    }


if __name__ == "__main__":
    snakemake = start_job()
    params = snakemake.params
    write_json(snakemake.output.row, {"label": params.label, **outcome(params.entry, Settings(**params.settings))})
