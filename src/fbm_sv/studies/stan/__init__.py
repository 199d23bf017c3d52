"""Our posterior of a discrete-time stochastic volatility model against the one that Stan has published."""

from fbm_sv.studies.options import FIT, keys
from fbm_sv.studies.planning import Planner, Step, result_files
from fbm_sv.support.yaml_files import read_yaml

OPTIONS = {"stan": keys(fit=FIT)}


def plan(planner: Planner) -> list[Step]:
    model = read_yaml(planner.checkout / "config" / "models" / "autoregressive.yaml")
    options = {"seed": planner.seed("stan"), **planner.config["stan"]["fit"]}
    step = Step(
        "stan",
        "fbm_sv.studies.stan.report:against_stan",
        result_files("stan"),
        arguments=lambda: {"model": model, "options": options},
        uses=[model],
        caption=__doc__,
        part_of="models",
        threads=2,
        minutes=30,
        megabytes=3000,
    )
    return [step]
