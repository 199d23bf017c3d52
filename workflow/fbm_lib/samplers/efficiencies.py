"""Each sampler's efficiency over all simulated paths, and how an estimate is printed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from fbm_lib.samplers.chains import Chains, Comparison
from fbm_lib.samplers.estimates import Estimate, early_ess, least, least_ess, mean
from fbm_lib.tables import Number

from fbm_sv.numerics.arrays import Floats
from fbm_sv.reports.style import NOT_CONVERGED

Comparisons = Mapping[tuple[str, int], Sequence[Comparison]]  # by type and steps a day, then by path

_ENOUGH_CHAINS = 8  # on each path, for the bootstrap


@dataclass(frozen=True)
class Efficiency:
    """One sampler on one grid, over all paths."""

    paths: Sequence[Chains]
    early: Estimate  # ESS per iteration, of the slowest coordinate
    per_gradient: Estimate

    @classmethod
    def of(cls, paths: Sequence[Chains], **bootstrap: int) -> "Efficiency":
        parts = [x.theta for x in paths], [x.latent for x in paths]
        early = least(*(least_ess(part, early_ess, **bootstrap) for part in parts))
        return cls(paths, early, early / mean([x.gradients for x in paths], **bootstrap))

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


def provisional_notes(doubts: Iterable[str]) -> list[str]:
    return [f"Provisional: {doubt}." for doubt in dict.fromkeys(doubts)]
