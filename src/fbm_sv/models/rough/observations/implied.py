"""Log implied variance at one maturity: R = μ_X + premium + loading·(the expected average of X − μ_X) + π.

The moving premia π of all maturities are one vector autoregression. With less freedom, the kernel would mimic it.
A maturity's *own* premium is what is left after *links* to that day's premia of the maturities before it. Besides its
memory, it has *lags* on yesterday's own premia of the others. After a gap it starts afresh.
"""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from fbm_sv.data.maturities import implied_name, outwards, usable_implied
from fbm_sv.data.observations import Observations
from fbm_sv.models.rough.component import Columns, Day, Named, by_day
from fbm_sv.models.rough.observations.measurement import Equation, Measurement
from fbm_sv.models.rough.parameters import (
    POSITIVE,
    REAL,
    SIGNED_SHARE,
    UNIFORM,
    Parameter,
    Values,
    lognormal,
    normal,
)
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.representation import Signal, dot
from fbm_sv.tracing.graph import Value, clip

_WIDEST = 25  # from μ_X, in a simulation. The lags of a short series may let a premium grow without end.
_OF_THE_FIRST = {
    "premium": Parameter(REAL, 0.5, "the mean of log implied variance, less that of log variance", normal(0.3, 1)),
    "loading": Parameter(POSITIVE, 1.0, "of implied variance on expected variance", lognormal(1, 0.2)),
    "premium_move": Parameter(POSITIVE, 0.03, "the sd of the premium's daily shock", lognormal(0.03, 1)),
    "premium_memory": Parameter(
        SIGNED_SHARE, 0.8, "the premium's autocorrelation from day to day", {**UNIFORM, "lower": 0}
    ),
}
# These names end in the maturity's days.
_OF_A_FURTHER = _OF_THE_FIRST | {
    "loading": _OF_THE_FIRST["loading"]._replace(prior=lognormal(1, 0.4)),
    "premium_memory": _OF_THE_FIRST["premium_memory"]._replace(prior=UNIFORM),
}
# These end in the days of the maturity that is moved, and then of the one that moves it.
_OF_A_PAIR = {
    "premium_link": Parameter(REAL, 0.3, "the premium's slope on that day's premium", normal(0.3, 1)),
    "premium_lag": Parameter(REAL, 0.0, "the own premium's slope on yesterday's", normal(0, 0.5)),
}


def further_parameter(name: str) -> Parameter | None:
    """That which a name would stand for, in a fit with those maturities."""
    stem, *days = re.split(r"_(?=\d)", name)
    tables = {1: _OF_A_FURTHER, 2: _OF_A_PAIR}
    return tables.get(len(days), {}).get(stem) if all(map(str.isdecimal, days)) else None


@dataclass(frozen=True)
class Implied(Measurement):
    days: int  # of the calendar
    maturities: tuple[int, ...]  # all of the fit's, outwards from 30 days

    parameters = MappingProxyType(_OF_THE_FIRST)

    @classmethod
    def found_in(cls, observations: Observations) -> Sequence["Implied"]:
        found = outwards(observations.measures)
        has_values = any(np.isfinite(x).any() for x in usable_implied(observations.measures).values())
        return [cls(name, days, tuple(found.values())) for name, days in found.items() if has_values]

    @functools.cached_property
    def all(self) -> list["Implied"]:
        return [Implied(implied_name(days), days, self.maturities) for days in self.maturities]

    @property
    def earlier(self) -> list["Implied"]:
        return self.all[: self.maturities.index(self.days)]

    @property
    def suffix(self) -> str:
        """Of its parameters' names."""
        return f"_{self.days}" * (self.days != self.maturities[0])

    def pair(self, stem: str, other: "Implied") -> str:
        return f"{stem}_{self.days}_{other.days}"

    def further_parameters(self) -> Mapping[str, Parameter]:
        found = {stem + self.suffix: (x, "") for stem, x in _OF_A_FURTHER.items() if self.suffix}
        for stem, others in (("premium_link", self.earlier), ("premium_lag", self.all)):
            found |= {self.pair(stem, x): (_OF_A_PAIR[stem], f" at {x.days}") for x in others if x != self}
        return {name: x._replace(meaning=f"at {self.days} days: {x.meaning}{end}") for name, (x, end) in found.items()}

    def equation(self) -> str:
        end = self.suffix
        return (
            f"log implied variance over {self.days} days = μ_X + premium{end} + loading{end} × the expected "
            f"average of X − μ_X + an autoregression with premium_memory{end} and premium_move{end}"
        )

    def series(self, observations: Observations) -> Floats:
        return by_day(observations, usable_implied(observations.measures)[self.name])

    def columns(self, observations: Observations) -> Columns:
        today = super().columns(observations)
        return today | {f"{name}_before": np.append(0, x[:-1]) for name, x in today.items()}

    def linked(self, values: Values, premia: Named) -> Value:
        """The part of its premium that follows from the earlier maturities', which are given by name."""
        return sum(values[self.pair("premium_link", x)] * premia[x.name] for x in self.earlier)

    def own(self, values: Values, premia: Named) -> Value:
        return premia[self.name] - self.linked(values, premia)

    def _innovation(self, day: Day, today: Named, before: Named) -> Value:
        """Of its own premium. This is linear, so it applies to the data and to the rows of the design alike."""
        values, data = day.values, day.data
        memory = values[f"premium_memory{self.suffix}"] * self.own(values, before)
        lags = sum(values[self.pair("premium_lag", x)] * x.own(values, before) for x in self.all if x != self)
        had_this, had_all = (data[f"{x.name}_seen_before"] for x in (self, self.all[-1]))
        return self.own(values, today) - had_this * memory - had_all * lags

    def rows(self, day: Day) -> tuple[Value, Value]:
        """R − π on this day and on the day before: the intercept, and the weights on the state and on the shocks."""
        values, (decay, selection, _) = day.values, day.log_variance.daily_transition
        weights = values[f"loading{self.suffix}"] * day.log_variance.expectation(self.days)
        level, of_shocks = values["mu_x"] + values[f"premium{self.suffix}"], dot(weights, selection)
        return np.array([level, *weights * decay, *of_shocks]), np.array([level, *weights, *0 * of_shocks])

    def signals(self, day: Day) -> Mapping[str, Signal]:
        pairs = {x.name: x.rows(day) for x in self.all}
        today, before = ({name: pair[lag] for name, pair in pairs.items()} for lag in range(2))
        rows = {self.name: self._innovation(day, today, before), f"expected_{self.name}": today[self.name]}
        return {name: Signal(row[0], row[1:-2], row[-2:]) for name, row in rows.items()}

    def observation_equation(self, day: Day) -> Equation:
        before = {x.name: day.data[f"{x.name}_before"] for x in self.all}
        move, memory = (day.values[name + self.suffix] for name in ("premium_move", "premium_memory"))
        fresh = move / np.sqrt(1 - memory**2)
        sd = fresh + day.data[f"{self.name}_seen_before"] * (move - fresh)
        return Equation(self._innovation(day, day.data, before), self.name, sd)

    def paths(self, day: Day, signals: Named) -> Named:
        residual = {} if self.suffix else super().paths(day, signals)
        return {**residual, f"expected_{self.name}": signals[f"expected_{self.name}"]}

    def draw(self, day: Day, signals: Named) -> Named:
        level = day.values["mu_x"]
        return {self.name: clip(super().draw(day, signals)[self.name], level - _WIDEST, level + _WIDEST)}

    def first_memory(self) -> Mapping[str, float]:
        return {f"{self.name}_before": 0.0}

    def next_memory(self, day: Day) -> Named:
        return {f"{self.name}_before": day.data[self.name]}


def as_if_all_premium(observations: Observations) -> dict[str, float]:
    """Values under which the premia alone explain several maturities' moves, or none if there are few days to tell.

    It is where to start from. From smaller premia, the path can end up tracing one maturity, in a far worse mode.
    """
    if len(maturities := Implied.found_in(observations)) < 2:
        return {}
    changes = np.diff([x.series(observations) for x in maturities])
    if (changes := changes[:, np.isfinite(changes).all(axis=0)]).shape[1] < 2 * len(changes):
        return {}
    root = np.linalg.cholesky(changes @ changes.T / changes.shape[1] + 1e-10 * np.eye(len(changes)))
    found: dict[str, float] = {}
    for x, move, links in zip(maturities, np.diag(root), -np.linalg.inv(root / np.diag(root)), strict=True):
        found |= {f"premium_move{x.suffix}": move, f"premium_memory{x.suffix}": 0.9}
        found |= {x.pair("premium_link", other): link for other, link in zip(x.earlier, links, strict=False)}
    return found
