"""Each shipped model and form of leverage, on one series simulated from it."""

from fbm_sv.models.registry import ORIGINAL, model_names
from fbm_sv.studies.options import DAYS, FIT, keys
from fbm_sv.studies.planning import Planner, Step

OPTIONS = {"recovery": keys(days=DAYS, fit=FIT)}


def plan(planner: Planner) -> list[Step]:
    cases = {form: {"leverage": form} for form in ("fractional", "innovation", "none")}
    cases |= {name: {"model": name} for name in model_names() if name != ORIGINAL}
    rows = [planner.example(f"sim-recovery-{name}", "recovery", {}, **changes) for name, changes in cases.items()]
    function = "fbm_sv.studies.recovery.report:recovery_table"
    return [planner.table_of_fits("recovery", function, rows, caption=__doc__, part_of="models")]
