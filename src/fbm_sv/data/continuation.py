"""A fit's observations, followed by new days."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data import clock, intraday, proxies, quantities
from fbm_sv.data.alignment import shifted
from fbm_sv.data.assemble import MAX_PRICES, parse_day
from fbm_sv.data.given import Given
from fbm_sv.data.later_series import later_series
from fbm_sv.data.observations import Observations, measure_label
from fbm_sv.data.ranges import range_measure
from fbm_sv.data.revisions import Revisions, typical_move
from fbm_sv.data.screening import jump_notes
from fbm_sv.data.series import Series

_LONGEST_UNNAMED_HOLIDAY = 2  # in weekdays
_RECENT = 21
_PASSING = "Update: "  # notes that start so are of the latest update alone


class Continued(NamedTuple):
    observations: Observations
    changed_past: str  # why the fit's own days differ, if they do


def _passing(note: str) -> str:
    return f"Warning: {_PASSING}{rest}" if (rest := note.removeprefix("Warning: ")) != note else _PASSING + note


def latest_notes(observations: Observations) -> list[str]:
    return [note for note in observations.notes if note.removeprefix("Warning: ").startswith(_PASSING)]


def _on_trading_days(prices: Series, dates: pd.DatetimeIndex) -> Series:
    """Without the Sunday evenings and repeated weekends of a market that the fit never saw open then."""
    is_open = np.bincount(dates.day_of_week, minlength=7) > 0
    if is_open[5:].any() or not is_open[0]:
        return prices
    prices = replace(prices, frame=clock.in_mondays(prices))
    return replace(prices, frame=prices.frame[(prices.frame.index.day_of_week < 5) | (prices.values.diff() != 0)])


class _Continuation:
    """`known` has the fit's days, and `new` the later ones. Their columns are `prices` and the measures, in logs."""

    def __init__(
        self, old: Observations, given: Given, reading: Mapping[str, Any], end: pd.Timestamp | None, accepted: bool
    ) -> None:
        self.old, self.reading, self.revisions, self.notes = old, reading, Revisions(accepted), list[str]()
        self.lasting_notes: list[str] = []
        self.dates = pd.DatetimeIndex(old.dates).as_unit("s")
        self.known = {name: pd.Series(x, self.dates) for name, x in {"prices": old.log_price, **old.measures}.items()}
        self.new: dict[str, pd.Series] = {}
        self._last, self._given, self._options = self.dates[-1], given, reading["options"]
        self._sources = {name: x.daily() for name, x in given.by_name().items() if name != "intraday"}
        if shift := self._options.get("proxy_shift"):
            name = next(name for name in self._sources if name != "prices")
            self._sources[name] = shifted(self._sources[name], shift)
        for name, source in self._sources.items():
            self._sources[name] = replace(source, frame=source.frame.set_axis(source.frame.index.as_unit("s"))).within(
                None, end
            )
        self.main = next(iter(self._sources))
        self.notes += [
            note
            for x in self._sources.values()
            for note in x.notes
            if note.startswith("Warning") or "not closed yet" in note
        ]

    def _log_prices(self) -> pd.Series:
        source = self._sources["prices"] = _on_trading_days(self._sources["prices"], self.dates)
        logs, is_level = quantities.as_settled(source, self.reading["prices"]), "returns" not in self.reading["prices"]
        if len(logs) and not is_level and (before := self.dates[self.dates < logs.index[0]]).size:
            logs = pd.concat([pd.Series(0.0, before[-1:]), logs])
        old = self.known["prices"]
        self.known["prices"], logs = self.revisions.linked(source, old, logs, is_level)
        if not self.revisions.found and abs(shift := self.known["prices"].iloc[-1] - old.iloc[-1]) > 1e-4:
            self.notes.append(
                f"{source.origin}: its past prices are {np.exp(shift):.6g} times the fit's, which were rescaled."
            )
        if len(source.frame) and not source.frame.index.isin(self.dates).any() and logs.index[-1] > self._last:
            self.revisions.check_seam(source, old, logs[logs.index > self._last].iloc[0])
        return logs

    def _check_gaps(self, source: Series, time: clock.Clock, start: int) -> None:
        """One that the series has too may be the market's own, and a new fit would take it."""
        dates, steps = time.prices.frame.index[start:], np.diff(time.days[start:])
        if not steps.size or self._options.get("drop_unchanged"):
            return
        usual, is_open = np.median(np.diff(self.old.ticks)), np.bincount(self.dates.day_of_week, minlength=7) > 0
        days = dates.to_numpy("datetime64[D]")
        skipped = (np.busday_count(days[:-1], days[1:], is_open) - 1) * (usual == 1 and not time.knows_holidays)
        is_gap = (steps > usual) | (skipped > _LONGEST_UNNAMED_HOLIDAY)
        if self._last not in source.frame.index:
            problem = f"there is a gap: the fit ends on {self._last:%Y-%m-%d}, and the next day is {dates[1]:%Y-%m-%d}"
            if is_gap[0]:
                self.revisions.conflict(source, problem, "Give the series from the fit's last two days on")
            elif skipped[0] > 0:
                self.notes.append(f"Warning: {source.origin}: {problem}. It was taken for a holiday.")
            is_gap[0] = False
        if is_gap.any():
            first, more = int(is_gap.argmax()), f", and {is_gap.sum() - 1} more" * bool(is_gap.sum() > 1)
            self.notes.append(
                f"Warning: {source.origin}: it has a gap between {dates[first]:%Y-%m-%d} and "
                f"{dates[first + 1]:%Y-%m-%d}{more}. If the market was open, add those days and update the old fit."
            )

    def timed(self) -> clock.Clock:
        """Of the fit's last day and the new ones. All the days decide the calendar, as they would in a new fit."""
        main, source = self.main, self._sources[self.main]
        logs = self._log_prices() if main == "prices" else proxies.as_settled(source, self.reading[main])
        source, joined = self._sources[main], pd.concat([self.known[main], logs[logs.index > self._last]])
        frame = pd.DataFrame({"value": np.exp(joined), "row": source.frame["row"].reindex(joined.index, fill_value=0)})
        time = clock.Clock(replace(source, frame=frame), self.old.ticks)
        if len(joined) > len(self.dates):
            time = clock.make_clock(time.prices, self._options.get("calendar"))
        start = time.prices.frame.index.searchsorted(self._last, "right") - 1
        self._check_gaps(source, time, start)
        self.lasting_notes += jump_notes(time.prices, start) if main == "prices" else []
        prices, days = replace(time.prices, frame=time.prices.frame[start:]), time.days[start:] - time.days[start]
        time = clock.Clock(prices, days, self.old.days_per_year)
        time = time.without_unchanged() if self._options.get("drop_unchanged") else time
        self.new = {name: pd.Series(np.nan, time.prices.frame.index[1:]) for name in self.known}
        self.new[main] = joined[time.prices.frame.index[1:]]
        return time

    def _add_ranges(self) -> None:
        source, old, year = self._sources["prices"], self.known["range"], self.old.days_per_year
        bars = source.frame[source.frame.index.isin(self.dates) | (source.frame.index > self._last)]
        if len(bars) and bars.index[0] > self._last and "returns" not in self.reading["prices"]:
            close = pd.DataFrame({"value": np.exp(self.known["prices"].iloc[-1:]), "row": 0})  # for a stale open
            bars = pd.concat([close, bars])
        if len(bars) < 2:
            return
        width = np.sqrt(2 * np.exp(old.dropna().iloc[-_RECENT:].median()) / year)
        ranges = range_measure(clock.Clock(replace(source, frame=bars), np.arange(len(bars)), year), width)
        logs, move = ranges.values[ranges.frame.index > bars.index[0]], typical_move(self.known["prices"])
        self.known["range"] = self.revisions.merged_ranges(source, old, logs, year, move)
        self.new["range"] = logs.reindex(self.new["range"].index)
        if self.new["range"].isna().any():
            self.notes += [note for note in ranges.notes if note.startswith("Warning")]

    def _from_intraday(self, bars: Series, time: clock.Clock) -> pd.Series:
        prices = pd.concat([self.known["prices"], self.new["prices"]])
        days = prices[prices.index >= bars.daily().frame.index[0]]
        if days.empty:
            return days
        calendar = self._options.get("calendar") or clock.usual_calendar(time.days_per_year)
        own = time._replace(prices=replace(time.prices, frame=np.exp(days).to_frame("value")))
        return intraday.realized_from(bars, own, calendar, fewest=0).values

    def add_measures(self, time: clock.Clock) -> None:
        for name in self.old.measures:
            if name == "range":
                self._add_ranges()
                continue
            bars = self._given.intraday if name == "realized" else None
            source = bars or self._sources[name]
            logs = self._from_intraday(bars, time) if bars else proxies.as_settled(source, self.reading[name])
            self.lasting_notes += self.revisions.level_warnings(source, self.known[name], logs)
            self.known[name] = self.revisions.merged(source, self.known[name], logs)
            self.new[name] = logs.reindex(self.new[name].index)


def _lacking(new: Mapping[str, pd.Series]) -> list[str]:
    notes = []
    for name in new:
        if name != "prices" and (missing := new[name].index[new[name].isna()]).size:
            note = f"the measure {measure_label(name)} is missing on {missing.size} of the new days"
            note += f", last on {missing[-1]:%Y-%m-%d}."
            notes.append("Warning: " * bool(np.isnan(new[name].iloc[-1])) + note)
    return notes


def continued(old: Observations, stated: Mapping[str, Any], accept_changes: bool) -> Continued:
    """`stated` has some of `UPDATE_KEYS`. With nothing new, the observations are `old` itself."""
    given, reading = later_series(old, stated)
    work = _Continuation(old, given, reading, parse_day(stated.get("end"), "end"), accept_changes)
    work.add_measures(time := work.timed())
    late = [name for name, before in old.measures.items() if work.known[name].count() > np.isfinite(before).sum()]
    causes = [
        *work.revisions.found,
        *(f"days that lacked the measure {measure_label(name)} now have it" for name in late),
    ]
    if not (added := time.days.size - 1) and not causes:
        return Continued(old, "")
    if old.ticks.size + added > MAX_PRICES:
        raise time.prices.refusal(
            f"the days would exceed the limit of {MAX_PRICES:,}. Make a new fit from a later --start."
        )
    columns = {name: np.concatenate([series, work.new[name]]) for name, series in work.known.items()}
    notes = [f"added {added} day{'s' * (added != 1)}, up to {time.prices.frame.index[-1]:%Y-%m-%d}.", *work.notes]
    lasting = [note for note in old.notes if note not in latest_notes(old)] + work.lasting_notes
    lasting += [f"{problem}. That was accepted." for problem in work.revisions.found]
    observations = replace(
        old,
        ticks=np.concatenate([old.ticks, old.ticks[-1] + time.days[1:]]),
        log_price=columns["prices"],
        proxy=columns[next(iter(old.measures))] if old.has_proxy else np.full(columns["prices"].size, np.nan),
        others={name: columns[name] for name in old.others},
        dates=work.dates.append(time.prices.frame.index[1:]).to_numpy(),
        notes=(*lasting, *map(_passing, notes + _lacking(work.new))),
        reading=reading,
    )
    return Continued(observations, "; ".join(causes))
