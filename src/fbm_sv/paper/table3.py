"""Table 3, the ratios behind the paper's claims, and acceptance at the paper's own settings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fbm_sv.analysis.style import NOT_CONVERGED
from fbm_sv.analysis.tables import Number, Table
from fbm_sv.efficiency.comparison import Chains, Comparison
from fbm_sv.efficiency.estimates import Estimate, least, least_ess, mean
from fbm_sv.numerics.arrays import Floats
from fbm_sv.paper.printed_values import FINE_GRID, PAPER_GRID, printed

Run = tuple[str, int]  # a sampler, and steps a day
Comparisons = Mapping[tuple[str, int], Sequence[Comparison]]  # by type and steps a day, then by path

JOINT_BEATS_GIBBS, ADVANCED_BEATS_STANDARD, MESH_FREE = (
    "Joint beats Gibbs",
    "Advanced beats standard",
    "Mesh-free mixing",
)
RATIOS: list[tuple[str, str, Run, Run]] = [
    (JOINT_BEATS_GIBBS, "δ = 0.1", ("ahmc", PAPER_GRID), ("ahmc-gibbs", PAPER_GRID)),
    (ADVANCED_BEATS_STANDARD, "δ = 0.1", ("ahmc", PAPER_GRID), ("hmc", PAPER_GRID)),
    (ADVANCED_BEATS_STANDARD, "δ = 0.01", ("ahmc", FINE_GRID), ("hmc", FINE_GRID)),
    (MESH_FREE, "δ = 0.01 against 0.1", ("ahmc", FINE_GRID), ("ahmc", PAPER_GRID)),
]
_BASELINES = {PAPER_GRID: "ahmc-gibbs", FINE_GRID: "hmc"}
_ACCEPTANCE = 0.7, 0.8
_STUCK = 0.05  # a chain's acceptance
_ENOUGH_CHAINS = 8  # on each path, for the bootstrap


@dataclass(frozen=True)
class Efficiency:
    """One sampler on one grid, over all paths."""

    paths: Sequence[Chains]
    theta: Estimate  # ESS per iteration
    latent: Estimate
    per_gradient: Estimate

    @classmethod
    def of(cls, paths: Sequence[Chains], **bootstrap: int) -> "Efficiency":
        theta, latent = (least_ess([getattr(x, name) for x in paths], **bootstrap) for name in ("theta", "latent"))
        return cls(paths, theta, latent, least(theta, latent) / mean([x.gradients for x in paths], **bootstrap))

    def each(self, name: str) -> list[Floats]:
        return [getattr(chains, name) for chains in self.paths]

    @property
    def doubts(self) -> list[str]:
        faults = {
            f"a pilot run has {NOT_CONVERGED}": not all(self.each("pilot_converged")),
            "too few chains for standard errors": len(self.paths[0].theta) < _ENOUGH_CHAINS,
        }
        return [text for text, holds in faults.items() if holds]


Efficiencies = Mapping[tuple[str, str, int], Efficiency]  # by type, sampler and steps a day


def load_comparisons(jobs: Sequence[tuple[str, int]], paths: Sequence[str]) -> Comparisons:
    """`jobs` has the type and steps a day of each file."""
    grouped: dict[tuple[str, int], list[Comparison]] = {}
    for (kind, steps), path in zip(jobs, paths, strict=True):
        grouped.setdefault((kind, steps), []).append(Comparison.load(path))
    return grouped


def efficiencies(comparisons: Comparisons) -> Efficiencies:
    """In the order of Table 3."""
    found = {
        (kind, sampler, steps): Efficiency.of([path.chains[sampler] for path in paths])
        for (kind, steps), paths in comparisons.items()
        for sampler in paths[0].chains
    }
    return dict(sorted(found.items(), key=lambda item: (item[0][0], item[0][1] == "guided", item[0][2])))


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


def cell(estimate: Estimate, paper: float = math.nan) -> Number | str:
    """To about three figures. A bound is the end of its 95% interval."""
    if estimate.may_be_lower and estimate.may_be_higher:
        return "not measured"
    low, high = estimate.interval
    value = high if estimate.may_be_lower else low if estimate.may_be_higher else estimate.value
    decimals = max(0, 2 - math.floor(math.log10(value))) - (value < 1) if value > 0 else 0
    if estimate.is_bound:
        return Number(float(f"{value:.3g}"), decimals, paper, bound="≤" if estimate.may_be_lower else "≥")
    return Number(value, decimals, paper, estimate.error)


def _acceptance_remark(sampler: str, run: Efficiency) -> list[str]:
    if sampler == "guided":
        return ["tuned to 87%"]
    blocks = (mean([x[:, block] for x in run.each("acceptance")]) for block in range(run.paths[0].acceptance.shape[1]))
    return [
        f"acceptance {rate.value:.2f} ± {rate.error:.2f} misses 70 to 80%: "
        + ("within Monte Carlo error" if miss < 2 * rate.error else "too few trajectories tuned it")
        for rate in blocks
        if (miss := max(_ACCEPTANCE[0] - rate.value, rate.value - _ACCEPTANCE[1])) > 0
    ]


def _line(kind: str, sampler: str, steps: int, runs: Efficiencies) -> dict[str, str | Number]:
    run, baseline, paper = (
        runs[kind, sampler, steps],
        runs[kind, _BASELINES[steps], steps],
        printed(3, kind, sampler, steps),
    )
    seconds, rates = mean(run.each("seconds")), [x.mean(axis=1) for x in run.each("acceptance")]
    chains, iterations = sum(map(len, rates)), run.paths[0].theta.shape[1] - 1
    remarks = [f"{chains} chains of {iterations}"]
    if stuck := sum(int((x.min(axis=1) < _STUCK).sum()) for x in run.each("acceptance")):
        remarks.append(f"{stuck} stuck")
    return {
        "dataset": f"Sim-{kind}",
        "sampler": sampler,
        "delta": Number(1 / steps, round(math.log10(steps))),
        "theta_ess": cell(run.theta.times(100), paper["theta_ess"]),
        "latent_ess": cell(run.latent.times(100), paper["latent_ess"]),
        "leapfrogs": Number(mean(run.each("gradients")).value, 0, paper["leapfrogs"]),
        "seconds": Number(seconds.value, 4, paper["seconds"]),
        "relative": Number(1, 0, 1)
        if run is baseline
        else cell(run.per_gradient / baseline.per_gradient, paper["relative"]),
        "acceptance": Number(mean(rates).value),
        "remarks": "; ".join([*remarks, *_acceptance_remark(sampler, run), *run.doubts]),
    }


def table3(runs: Efficiencies) -> Table:
    lines = [_line(*key, runs) for key in runs]
    headings = ["dataset", "sampler", "δ", "min ESS θ, %", "min ESS Z, %", "leapfrogs", "time, s", "relative"]
    return Table(
        "Table 3. Relative efficiency of the samplers",
        dict(zip(lines[0], [*headings, "acceptance", "remarks"], strict=True)),
        lines,
        [
            f"H = 0.3, on {len(next(iter(runs.values())).paths)} simulated paths. Each chain starts at its own draw "
            "from the posterior. ± is the standard error, ≤ and ≥ mark bounds, and the paper's values are in brackets.",
            "ESS is a percentage of the iterations. It sums the autocorrelations until they fall below ½, and takes "
            "the rest as geometric, so it flatters a sampler with a slow tail. A stuck chain accepts under "
            f"{_STUCK:.0%} of its moves; it is counted like any other.",
            "Relative is the least ESS per leapfrog, which has no timing noise. As in the paper, the baseline is "
            "ahmc-gibbs at δ = 0.1 and hmc at δ = 0.01. For ahmc-gibbs, leapfrogs counts both blocks.",
            "Time is CPU time for one iteration. The guided sampler is ours, and its leapfrogs cost more.",
        ],
        grouped=1,
    )


def _provisional(doubts: Iterable[str]) -> list[str]:
    return [f"Provisional: {doubt}." for doubt in dict.fromkeys(doubts)]


def _range_over_paths(ratio: Ratio) -> str:
    if ratio.estimate.is_bound:
        return ""
    first, second = ([Efficiency.of([x], replicates=0).per_gradient.value for x in run.paths] for run in ratio.rivals)
    each = np.divide(first, second)
    return f"{each.min():.2f} to {each.max():.2f}"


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
            "Each is advanced HMC's ESS per leapfrog over its rival's, from the chains of Table 3. The paper's is in "
            "brackets. Errors come from resampling the starts, which the rivals share, so they are for these paths and "
            "tuned steps. On Sim-A a slightly longer step sticks more often, so noise in the tuning adds to them.",
            *_provisional(doubt for ratio in found for doubt in ratio.doubts),
        ],
        grouped=2,
    )


class Trial(NamedTuple):
    """A sampler with the paper's T and number of leapfrogs."""

    kind: str
    sampler: str
    steps: int
    leapfrogs: int
    paths: list[Floats]  # the acceptance of each trajectory, in the block that accepts least


def trials(comparisons: Comparisons) -> list[Trial]:
    return [
        Trial(kind, sampler, steps, count, [x[:, np.vstack(rates).mean(axis=0).argmin()] for x in rates])
        for (kind, steps), paths in comparisons.items()
        for sampler, count in paths[0].trials
        for rates in [[path.trials[sampler, count] for path in paths]]
    ]


def settings_table(tried: Sequence[Trial], runs: Efficiencies) -> Table:
    lines: list[dict[str, str | Number]] = []
    for trial in tried:
        rate, each = mean(trial.paths), [x.mean() for x in trial.paths]
        lines.append(
            {
                "dataset": f"Sim-{trial.kind}",
                "sampler": trial.sampler,
                "delta": Number(1 / trial.steps, round(math.log10(trial.steps))),
                "leapfrogs": Number(trial.leapfrogs, 0),
                "acceptance": Number(rate.value, error=rate.error),
                "paths": f"{min(each):.2f} to {max(each):.2f}",
            }
        )
    return Table(
        "Acceptance at the paper's own settings",
        dict(zip(lines[0], ["dataset", "sampler", "δ", "leapfrogs", "acceptance", "on single paths"], strict=True)),
        lines,
        [
            "The paper reports 70 to 80% for each row, with T = 0.9 on Sim-A and 1.5 on Sim-B. The 30 leapfrogs are "
            "those of its Figure 1, and the rest those of its Table 3.",
            "Each trajectory starts at a draw from the posterior, with a fixed step. For ahmc-gibbs each block has "
            "that many leapfrogs, and the lower acceptance is shown.",
            *_provisional(doubt for run in runs.values() for doubt in run.doubts),
        ],
        grouped=1,
    )
