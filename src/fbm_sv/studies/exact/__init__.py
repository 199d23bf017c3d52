"""The noisy fractional Ornstein–Uhlenbeck model against its exact posterior."""

from fbm_sv.studies.options import FIT, HURSTS, POSITIVE, integer, keys
from fbm_sv.studies.planning import Planner, Step

OPTIONS = {"exact": keys(days=integer(20, 1000), hurst=HURSTS, fixed=keys(kappa=POSITIVE, tau=POSITIVE), fit=FIT)}


def plan(planner: Planner) -> list[Step]:
    fixed = planner.config["exact"]["fixed"]
    rows = [
        planner.example(f"sim-exact-{hurst}", "exact", fixed | {"hurst": hurst}, model="noisy-fou", priors=fixed)
        for hurst in planner.config["exact"]["hurst"]
    ]
    function = "fbm_sv.studies.exact.report:exact_table"
    return [
        planner.table_of_fits("exact", function, rows, caption=__doc__, part_of="models", minutes=30, megabytes=2500)
    ]
