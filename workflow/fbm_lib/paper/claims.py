"""A claim of the paper in one case, and the rule that turns its comparisons into a verdict."""

from collections.abc import Sequence
from typing import NamedTuple

REPLICATES, IN_PART, FAILS, NOT_SHOWN, NOT_TESTED = (
    "replicates",
    "in part",
    "does not replicate",
    "not shown",
    "not tested: no data",
)
JOINT_BEATS_GIBBS, ADVANCED_BEATS_STANDARD, MESH_FREE = (
    "Joint beats Gibbs",
    "Advanced beats standard",
    "Mesh-free mixing",
)
BEYOND_THE_PAPER = "(not in the paper)"  # ends a case that does not count towards the summary


class Finding(NamedTuple):
    claim: str
    case: str
    result: str
    outcomes: Sequence[bool | None]  # None where the evidence is not clear either way
    doubts: Sequence[str] = ()

    def word(self) -> str:
        if not self.outcomes:
            return NOT_TESTED
        if all(self.outcomes):
            return REPLICATES
        if 2 * self.outcomes.count(True) >= len(self.outcomes):
            return IN_PART
        return FAILS if False in self.outcomes else NOT_SHOWN

    def verdict(self) -> str:
        return self.word() + (f" (provisional: {'; '.join(dict.fromkeys(self.doubts))})" if self.doubts else "")


class RatioSummary(NamedTuple):
    """A ratio of efficiencies. Its 95% interval reaches 0 or infinity on a side that is not known."""

    claim: str
    case: str
    kind: str
    value: float
    low: float
    high: float
    paper: float
    converged: bool


def outcome(shown: bool, contradicted: bool) -> bool | None:
    return True if shown else False if contradicted else None


def span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end(values):.2f}" for end in (min, max))).replace("-", "−") if values else ""
