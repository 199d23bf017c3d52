"""Dataset B against the posteriors of an independent prototype."""

from fbm_sv.studies.options import FIT, keys
from fbm_sv.studies.planning import Planner, Step

OPTIONS = {"reference": keys(fit=FIT)}


def plan(planner: Planner) -> list[Step]:
    rows = []
    for label, window in planner.config["paper"]["windows"].items():
        for offset in (0, "free"):
            for sampler in ("ahmc", "guided"):
                settings = planner.settings("reference", offset=offset, sampler=sampler)
                fit = planner.jobs.add_fit(
                    f"reference-{label}-{offset}-{sampler}", planner.window("B", label), settings
                )
                rows.append({"start": window["start"], "offset": str(offset), "sampler": sampler, "fit": fit})
    function = "fbm_sv.studies.reference.report:reference_table"
    return [planner.table_of_fits("reference", function, rows, caption=__doc__, part_of="proof")]
