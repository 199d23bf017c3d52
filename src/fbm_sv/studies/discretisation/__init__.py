"""Posteriors as the grid is refined."""

from fbm_sv.studies.options import COUNTS, FIT, keys
from fbm_sv.studies.planning import Planner, Step

OPTIONS = {"discretisation": keys(steps_per_day=COUNTS | {"minItems": 1}, fit=FIT)}


def plan(planner: Planner) -> list[Step]:
    grids = {
        n: planner.settings("discretisation", steps_per_day=n)
        for n in planner.config["discretisation"]["steps_per_day"]
    }
    rows = [
        {"dataset": name, "fit": planner.jobs.add_fit(f"steps-{name}-{steps}", name, settings)}
        for name in (planner.paper.simulated("B", 0.3), planner.window("A"), planner.window("B"))
        for steps, settings in grids.items()
    ]
    function = "fbm_sv.studies.discretisation.report:discretisation_table"
    return [planner.table_of_fits("discretisation", function, rows, caption=__doc__, part_of="proof")]
