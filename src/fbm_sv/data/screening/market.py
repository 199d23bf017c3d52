"""The series of one asset as they pass through screening, and the three things that a check can say of them."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Finding
from fbm_sv.data.preparing.hours import Hours, Sessions, in_sessions
from fbm_sv.data.preparing.ranges import widths
from fbm_sv.data.series import Series
from fbm_sv.numerics.arrays import Floats

AS_GIVEN = "--as-given"


class Mend(NamedTuple):
    """The data settle what is right. `change` takes the series to that."""

    series: str
    days: pd.Index
    cause: str
    change: Callable[[Series], Series]


class LeaveOut(NamedTuple):
    """These values cannot be right: whole rows, or only `columns` of them."""

    series: str
    days: pd.Index
    cause: str
    columns: Sequence[str] = ()


class Refusal(NamedTuple):
    """It is in doubt, from the first of `days` on."""

    series: str
    days: pd.Index
    cause: str
    remedy: str  # an option that works, besides taking the values as given


Outcome = Mend | LeaveOut | Refusal
Outcomes = Iterator[Outcome]
Check = Callable[["Market"], Outcomes]


@dataclass(frozen=True)
class Market:
    """`series` has any `prices`, then measures as log annual variance, by the names of `Observations.measures`.

    The first sets the days. Once it is on the clock, its column `tick` counts trading days.
    """

    series: Mapping[str, Series]
    options: Mapping[str, Any]  # of a `DataRequest`
    days_per_year: float
    uses_range: bool = False
    trusted: Sequence[Sequence[str]] = ()  # the first and last date of each span that was taken as given
    is_daily: bool = True
    findings: tuple[Finding, ...] = ()

    @property
    def main(self) -> str:
        return next(iter(self.series))

    @property
    def days(self) -> pd.Index:
        return self.series[self.main].frame.index

    @property
    def prices(self) -> pd.DataFrame:
        """Empty if there are none."""
        return self.series["prices"].frame if "prices" in self.series else pd.DataFrame({"value": []}, self.days[:0])

    @property
    def measures(self) -> list[str]:
        return [name for name in self.series if name not in ("prices", "intraday")]

    def on_days(self, name: str) -> Floats:
        """NaN where the series lacks a value, or everywhere if there is no such series."""
        values = self.series[name].values if name in self.series else pd.Series(index=self.days[:0], dtype=float)
        return values.reindex(self.days).to_numpy()

    @functools.cached_property
    def returns(self) -> Floats:
        """The log return up to each day."""
        return np.diff(np.log(self.on_days("prices")), prepend=np.nan)

    @functools.cached_property
    def day_sizes(self) -> list[Floats]:
        """How far the price travelled within each day, by its range and by a realized measure, in logs of any unit."""
        sizes = [np.log(widths(self.prices)), self.on_days("realized") / 2] if len(self.prices) else []
        return [x for x in sizes if np.isfinite(x).any()]

    @functools.cached_property
    def sessions(self) -> Sessions:
        """Of the series `intraday`, under the hours that it has settled."""
        bars = self.series["intraday"]
        return in_sessions(bars, Hours(*bars.settled["hours"]), pd.DatetimeIndex(self.days))

    def with_series(self, name: str, series: Series) -> "Market":
        return replace(self, series={**self.series, name: series})

    def _doubted(self, outcome: Outcome) -> pd.Index:
        """Its days, less those that were taken as given. A mend or a refusal goes by its first."""
        series, days = self.series[outcome.series], outcome.days
        if not (self.trusted and len(days) and series.is_dated):
            return days[: 0 if self.trusted else None]
        dates = series.dates_of(days).strftime("%Y-%m-%d")
        if isinstance(outcome, Refusal):  # or the option could not answer one that new days raise about old ones
            return days[: 0 if dates[0] <= max(last for _, last in self.trusted) else None]
        is_trusted = np.any([(first <= dates) & (dates <= last) for first, last in self.trusted], axis=0)
        return days[~is_trusted] if isinstance(outcome, LeaveOut) else days[: 0 if is_trusted[0] else None]

    def _after(self, outcome: Outcome, check: str) -> "Market":
        series, days = self.series[outcome.series], self._doubted(outcome)
        if days.empty:
            return self
        position = series.frame.index.get_indexer(days[:1])[0]
        if isinstance(outcome, Refusal):
            raise series.fault(position, f"{outcome.cause}. {outcome.remedy}, or give {AS_GIVEN} if it is right.")
        if isinstance(outcome, Mend):
            changed = outcome.change(series)
        elif outcome.columns:
            changed = series.with_frame(frame := series.frame.copy())
            frame.loc[days, frame.columns.intersection(outcome.columns)] = np.nan
        else:
            changed = series.with_frame(series.frame.drop(days))
        dates = [f"{day:%Y-%m-%d}" for day in series.dates_of(days).unique()] if series.is_dated else [None]
        finding: Finding = {
            "date": dates[0],
            "last_date": dates[-1],
            "series": outcome.series,
            "action": "mended" if isinstance(outcome, Mend) else "left out",
            "cause": outcome.cause,
            "check": check,
            "count": len(days),
            "file": series.origin,
            "row": int(series.frame["row"].iloc[position]) or None,
            "dates": list(filter(None, dates)) if isinstance(outcome, LeaveOut) else [],
        }
        return replace(self.with_series(outcome.series, changed), findings=(*self.findings, finding))

    def screened(self, checks: Iterable[Check]) -> "Market":
        """Each check sees what the ones before it left."""
        market = self
        for check in checks:
            for outcome in check(market):
                market = market._after(outcome, check.__name__)
        return market
