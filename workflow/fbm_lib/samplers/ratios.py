"""The ratios of efficiency behind the paper's claims."""

from collections.abc import Sequence
from typing import NamedTuple

from fbm_lib.paper.claims import ADVANCED_BEATS_STANDARD, JOINT_BEATS_GIBBS, MESH_FREE, RatioSummary
from fbm_lib.paper.design import FINE_GRID, PAPER_GRID
from fbm_lib.paper.printed_values import printed
from fbm_lib.samplers.efficiencies import Efficiencies, Efficiency, cell, provisional_notes
from fbm_lib.samplers.estimates import Estimate
from fbm_lib.tables import Table

Run = tuple[str, int]  # a sampler, and steps a day

RATIOS: list[tuple[str, str, Run, Run]] = [
    (JOINT_BEATS_GIBBS, "δ = 0.1", ("ahmc", PAPER_GRID), ("ahmc-gibbs", PAPER_GRID)),
    (ADVANCED_BEATS_STANDARD, "δ = 0.1", ("ahmc", PAPER_GRID), ("hmc", PAPER_GRID)),
    (ADVANCED_BEATS_STANDARD, "δ = 0.01", ("ahmc", FINE_GRID), ("hmc", FINE_GRID)),
    (MESH_FREE, "δ = 0.01 against 0.1", ("ahmc", FINE_GRID), ("ahmc", PAPER_GRID)),
]


class Ratio(NamedTuple):
    claim: str
    case: str
    kind: str
    estimate: Estimate
    paper: float
    rivals: tuple[Efficiency, Efficiency]

    @property
    def doubts(self) -> list[str]:
        return list(dict.fromkeys(doubt for rival in self.rivals for doubt in rival.doubts))

    def summary(self) -> RatioSummary:
        converged, estimate = all(all(rival.each("pilot_converged")) for rival in self.rivals), self.estimate
        return RatioSummary(self.claim, self.case, self.kind, estimate.value, *estimate.interval, self.paper, converged)


def _printed_ratio(kind: str, first: Run, second: Run) -> float:
    """The paper's `relative` has a baseline for each grid, so across grids its ESS per leapfrog serves."""
    a, b = (printed(3, kind, *run) for run in (first, second))
    if first[1] == second[1]:
        return a["relative"] / b["relative"]
    return a["theta_ess"] / a["leapfrogs"] / (b["theta_ess"] / b["leapfrogs"])


def ratios(runs: Efficiencies) -> list[Ratio]:
    return [
        Ratio(claim, case, kind, a.per_gradient / b.per_gradient, _printed_ratio(kind, first, second), (a, b))
        for claim, case, first, second in RATIOS
        for kind in "AB"
        for a, b in [(runs[kind, *first], runs[kind, *second])]
    ]


def _range_over_paths(ratio: Ratio) -> str:
    if ratio.estimate.is_bound:
        return ""
    first, second = ([Efficiency.of([x], replicates=0).per_gradient for x in run.paths] for run in ratio.rivals)
    each = [x.value for a, b in zip(first, second, strict=True) if not (x := a / b).is_bound]
    return f"{min(each):.2f} to {max(each):.2f}" + f", on {len(each)} paths" * (len(each) < len(first)) if each else ""


def ratio_table(found: Sequence[Ratio]) -> Table:
    return Table(
        "The ratios behind the paper's claims",
        {"claim": "claim", "case": "case", "dataset": "dataset", "ratio": "ratio"}
        | {"interval": "95% interval", "paths": "on single paths"},
        [
            {
                "claim": ratio.claim,
                "case": ratio.case,
                "dataset": f"Sim-{ratio.kind}",
                "ratio": cell(ratio.estimate, ratio.paper),
                "interval": "" if ratio.estimate.is_bound else "{:.2f} to {:.2f}".format(*ratio.estimate.interval),
                "paths": _range_over_paths(ratio),
            }
            for ratio in found
        ],
        [
            "Each is advanced HMC's early ESS per leapfrog over its rival's, from the chains of Table 3. The paper's "
            "is in brackets. Errors come from resampling the starts, which the rivals share, so they are for these "
            "paths and tuned steps. On Sim-A a longer step sticks more often, so noise in the tuning adds to them.",
            *provisional_notes(doubt for ratio in found for doubt in ratio.doubts),
        ],
        grouped=2,
    )
