"""The assets' fits, gathered by class and by period."""

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fbm_lib.findings.pooling import Pooled, pooled

import numpy as np

from fbm_sv.answers.comparison import Comparison
from fbm_sv.reports.style import NOT_CONVERGED

Row = Mapping[str, Any]

RIVALS = ("markov", "two-scale")


def is_sound(row: Row) -> bool:
    """Whether its H counts."""
    return row["converged"] and not row["doubts"]


def verdict(row: Row) -> str:
    return Comparison(row["entries"]).verdict(is_withheld=bool(row["doubts"])) or NOT_CONVERGED


def score(row: Row, rival: str) -> float:
    return row["entries"][rival]["log"] - row["entries"]["rough"]["log"]


@dataclass(frozen=True)
class Group:
    label: str
    rows: Sequence[Row]

    @functools.cached_property
    def sound(self) -> list[Row]:
        return [row for row in self.rows if is_sound(row)]

    @functools.cached_property
    def judged(self) -> list[Row]:
        return [row for row in self.rows if verdict(row) not in (NOT_CONVERGED, "withheld")]

    def _or_the_only(self, rows: list[Row]) -> list[Row]:
        """A class of one asset shows it even if its verdict is withheld."""
        return list(self.rows) if len(self.rows) == 1 and verdict(self.rows[0]) == "withheld" else rows

    @functools.cached_property
    def hurst(self) -> Pooled:
        """One asset has only its own H, and no spread."""
        if len(self.sound) > 1:
            return pooled([row["likelihood"] for row in self.sound])
        shown = self._or_the_only(self.sound) if self.rows[0]["entries"] else self.sound
        return Pooled(shown[0]["hurst"] if shown else [np.nan] * 3, [np.nan] * 3)

    @property
    def scored(self) -> list[Row]:
        return self._or_the_only(self.judged)

    def majority(self) -> str:
        """The verdict of over half of those that have one, or nothing."""
        name, count = Counter(map(verdict, self.judged)).most_common(1)[0]
        return name if 2 * count > len(self.judged) else ""

    def verdicts(self) -> Counter[str]:
        return Counter(map(verdict, self.rows))

    def beaten(self, rival: str) -> int:
        return sum(Comparison(row["entries"]).beats("rough", rival) for row in self.judged)

    def median_score(self, rival: str) -> float:
        return float(np.median([score(row, rival) for row in self.scored] or [np.nan]))


def grouped(rows: Sequence[Row], key: str, labels: Sequence[str]) -> list[Group]:
    return [Group(label, own) for label in labels if (own := [row for row in rows if row[key] == label])]


def histories(periods: Sequence[Group]) -> list[list[Row]]:
    """For each asset whose H counts in every period, its fits in order."""
    fits = [{row["symbol"]: row for row in group.sound} for group in periods]
    return [[own[symbol] for own in fits] for symbol in (fits[0] if fits else ()) if all(symbol in x for x in fits)]
