"""A fit's observations, followed by new days. The old series and the new are joined, and screened as in a new fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.loading import files_of, near, with_realized_from_bars
from fbm_sv.data.maturities import implied_name
from fbm_sv.data.observations import Finding, Observations, measure_label
from fbm_sv.data.preparing import clock, proxies, quantities
from fbm_sv.data.preparing.periods import shifted
from fbm_sv.data.preparing.spans import MAX_PRICES, parse_day
from fbm_sv.data.screening.dates import unfinished_day
from fbm_sv.data.screening.market import Market
from fbm_sv.data.screening.stage import observations_of
from fbm_sv.data.series import Series
from fbm_sv.data.sources.given import Given
from fbm_sv.data.updating.later_series import later_series
from fbm_sv.data.updating.revisions import MEASURE_SLACK, PRICE_SLACK, Revisions, typical_move

_LONGEST_UNNAMED_HOLIDAY = 2  # in weekdays
_PASSING = "Update: "  # notes that start so are of the latest update alone


class Continued(NamedTuple):
    observations: Observations
    changed_past: str  # why the fit's own days differ, if they do


def _passing(note: str) -> str:
    return f"Warning: {_PASSING}{rest}" if (rest := note.removeprefix("Warning: ")) != note else _PASSING + note


def latest_notes(observations: Observations) -> list[str]:
    return [note for note in observations.notes if note.removeprefix("Warning: ").startswith(_PASSING)]


def _stored_series(old: Observations) -> dict[str, pd.DataFrame]:
    """As screening got them. A fit that did not keep those has only its observations, with their own clock."""
    if old.unscreened:
        frames = {name: pd.DataFrame(columns).set_index("date") for name, columns in old.unscreened.items()}
    else:
        frames = {name: pd.DataFrame({"value": x}, old.dates).dropna() for name, x in old.measures.items()}
        if old.has_prices:
            ranges = {"range": frames.pop("range")["value"]} if "range" in frames else {}
            frames = {"prices": pd.DataFrame({"value": np.exp(old.log_price)}, old.dates).assign(**ranges), **frames}
        frames[next(iter(frames))]["step"] = pd.Series(np.diff(old.ticks, prepend=0), old.dates)
    # An unfinished day is known only by being the last, so it must not stay under later ones.
    for finding in (x for x in old.screening if x["check"] == unfinished_day.__name__):
        frames[finding["series"]] = frames[finding["series"]].drop(pd.DatetimeIndex(finding["dates"]), errors="ignore")
    return {name: frame.set_axis(frame.index.as_unit("s")) for name, frame in frames.items()}


def _new_series(given: Given, reading: Mapping[str, Any], end: pd.Timestamp | None) -> dict[str, Series]:
    """Daily, and in the units that the fit settled."""
    found = {name: x.daily() for name, x in given.by_name().items() if name != "intraday"}
    if shift := reading["options"].get("proxy_shift"):
        name = next(name for name in found if name != "prices")
        found[name] = shifted(found[name], shift)
    for name, series in found.items():
        series = series.with_frame(series.frame.set_axis(series.frame.index.as_unit("s"))).within(None, end)
        found[name] = series if name != "prices" else quantities.as_settled(series, reading[name])
    return found


def _following(source: Series, old: pd.DataFrame, is_returns: bool) -> Series:
    """Of the series that sets the days: its rows on the fit's days, and after them."""
    frame = source.frame
    if is_returns and len(frame) and (before := old.index[old.index < frame.index[0]]).size:
        frame = pd.concat([pd.DataFrame({"value": 1.0, "row": 0}, before[-1:]), frame])
    is_kept = frame.index.isin(old.index) | (frame.index > old.index[-1])
    rows = source.frame["row"].to_numpy()
    last = int(rows.argmax()) if rows.size > 2 else rows.size
    if (
        last < rows.size - 1
        and (np.diff(np.delete(rows, last)) > 0).all()
        and source.frame.index[last] not in old.index
    ):
        raise source.fault(last, "it is the last row, but its date is before others. Correct the date.")
    return source.with_frame(frame[is_kept])


def _gap_notes(source: Series, old: pd.DatetimeIndex, new: Observations, revisions: Revisions) -> list[str]:
    """A gap before the first new row is refused. One that the series has too may be the market's own."""
    dates = source.frame.index[source.frame.index > old[-1]].insert(0, old[-1])
    if dates.size < 2 or new.reading["options"].get("drop_unchanged"):
        return []
    if (usual := np.median(np.diff(old))) > np.timedelta64(4, "D"):
        missing, allowed = np.rint(np.diff(dates) / usual) - 1, 0
    else:
        missing = np.diff(clock.sessions_until(old, new.calendar, dates.to_numpy())) - 1
        allowed = 0 if new.calendar or new.days_per_year == 365 else _LONGEST_UNNAMED_HOLIDAY
    notes = []
    if old[-1] not in source.frame.index:
        problem = f"there is a gap: the fit ends on {old[-1]:%Y-%m-%d}, and the next day is {dates[1]:%Y-%m-%d}"
        if missing[0] > allowed:
            revisions.conflict(source, problem, "Give the series from the fit's last two days on")
        elif missing[0] > 0:
            notes.append(f"{source.origin}: {problem}. It was taken for a holiday.")
        missing[0] = 0
    if (gaps := np.flatnonzero(missing > allowed)).size:
        first, more = dates[gaps[0] : gaps[0] + 2], f", and {gaps.size - 1} more" * (gaps.size > 1)
        notes.append(f"{source.origin}: it has a gap between {first[0]:%Y-%m-%d} and {first[1]:%Y-%m-%d}{more}.")
    return notes


def _changes_to_past(old: Observations, new: Observations) -> list[str]:
    """Beyond rounding. Later days can show screening what an earlier one was, and a measure can come late."""
    rows = old.ticks.size
    dates = pd.DatetimeIndex(new.dates)[:rows].as_unit("s")
    is_same = np.array_equal(new.ticks[:rows], old.ticks) and dates.equals(pd.DatetimeIndex(old.dates).as_unit("s"))
    if is_same and old.has_prices:
        is_same = np.abs(new.returns[: rows - 1] - old.returns).max() <= PRICE_SLACK * typical_move(old.log_price)
    late = []
    for name, before in old.measures.items() if is_same else ():
        now = new.measures.get(name, new.ticks * np.nan)[:rows]
        is_same &= not (np.isnan(now) > np.isnan(before)).any()
        is_same &= name == "range" or not (np.abs(now - before) > MEASURE_SLACK).any()
        late += [f"days that lacked the measure {measure_label(name)} now have it"] * bool(
            (np.isnan(now) < np.isnan(before)).any()
        )
    return late + ["earlier days are not as they were once screened"] * (not is_same)


def _lacking(new: Observations, rows: int) -> list[str]:
    """Forecasts are right without a measure, but less sure."""
    notes, dates = [], pd.DatetimeIndex(new.dates)[rows:]
    for name, values in new.measures.items():
        if (missing := dates[np.isnan(values[rows:])]).size:
            note = f"the measure {measure_label(name)} is missing on {missing.size} of the new days"
            notes.append("Warning: " * bool(np.isnan(values[-1])) + f"{note}, last on {missing[-1]:%Y-%m-%d}.")
    return notes


def _findings(old: Observations, new: Observations, given: Given) -> tuple[Finding, ...]:
    """One that the fit had keeps its file and row. Bars within the day are not stored, so their findings stay."""

    def key(finding: Finding) -> tuple[Any, ...]:
        return finding["check"], finding["series"], finding["date"], finding["last_date"]

    known, days = {key(x): x for x in old.screening}, given.intraday.daily().frame.index if given.intraday else []
    kept = [x for x in old.screening if x["series"] == "intraday" and (not x["dates"] or x["date"] not in days)]
    return (
        *kept,
        *(known.get(key(x), x) for x in new.screening if x["series"] != "intraday" or known.get(key(x)) not in kept),
    )


def _joined_market(
    old: Observations,
    stored: Mapping[str, pd.DataFrame],
    given: Given,
    reading: Mapping[str, Any],
    sources: Mapping[str, Series],
    revisions: Revisions,
) -> tuple[Market, list[str]]:
    main, notes = next(iter(sources)), []
    is_returns, uses_range = "returns" in reading[main], "range" in old.measures
    source = _following(sources[main], stored[main], is_returns)
    if main == "prices":
        joined, factor = revisions.joined_prices(stored[main], source, not is_returns, uses_range)
        if not revisions.found and abs(np.log(factor)) > 1e-4:
            notes.append(f"{source.origin}: its past prices are {factor:.6g} times the fit's, which were rescaled.")
    else:
        joined = revisions.joined_measure(main, stored[main], proxies.as_settled(source, reading[main]))
    if len(joined.frame) > MAX_PRICES:
        raise source.refusal(f"the days would exceed the limit of {MAX_PRICES:,}. Make a new fit from a later --start.")
    market = Market({main: joined}, reading["options"], old.days_per_year, uses_range, reading.get("as_given", ()))
    if given.intraday:
        settled = {key: x for key, x in reading["intraday"].items() if key in ("hours", "share")}
        market = with_realized_from_bars(market, given.intraday.settling(**settled))
    for name in [name for name in stored if name != main]:
        source = market.series.get(name) or proxies.as_settled(near(sources[name], market.days), reading[name])
        market = market.with_series(name, revisions.joined_measure(name, stored[name], source))
    return market, notes


def _tickers(options: Mapping[str, Any]) -> dict[str, str]:
    """By the name of their series."""
    found = {implied_name(int(days)): ticker for days, ticker in options.get("implied", {}).items()}
    return found | {
        name: options[key] for name, key in (("prices", "ticker"), ("implied", "vix_ticker")) if key in options
    }


def continued(old: Observations, stated: Mapping[str, Any], accept_changes: bool) -> Continued:
    """`stated` has some of `UPDATE_KEYS`. With nothing new, the observations are `old` itself."""
    given, reading = later_series(old, stated)
    sources = _new_series(given, reading, parse_day(stated.get("end"), "end"))
    source, dates = next(iter(sources.values())), pd.DatetimeIndex(old.dates)
    seen = next(iter((stored := _stored_series(old)).values())).index
    if stated.get("as_given") and len(source.frame):
        span = [f"{day:%Y-%m-%d}" for day in (dates[-1] + pd.Timedelta(days=1), source.frame.index[-1])]
        reading["as_given"] = [*reading.get("as_given", ()), span]
    before, now = (_tickers(x["options"]) for x in (old.reading, reading))
    downloaded = [sources[name].origin for name in before.keys() & now.keys()]
    revisions = Revisions(accept_changes, old.screening, dates[-1], downloaded)
    market, notes = _joined_market(old, stored, given, reading, sources, revisions)
    new = observations_of(market, reading | {"files": files_of(given)})
    notes += _gap_notes(source, seen, new, revisions)
    causes = revisions.found or _changes_to_past(old, new)
    last_given = next(iter(old.unscreened.values()))["date"][-1] if old.unscreened else seen[-1]
    if not causes and new.ticks.size == old.ticks.size and market.days[-1] <= last_given:
        return Continued(old, "")
    added = int(np.sum(new.dates > dates[-1]))
    notes.insert(0, f"added {added} day{'s' * (added != 1)}, up to {pd.Timestamp(new.dates[-1]):%Y-%m-%d}.")  # type: ignore[index]
    notes += [note for x in sources.values() for note in x.notes if "not closed yet" in note]
    # A stored fit's warnings about its data are void, as those have now been screened.
    lasting = [note for note in old.notes if not note.startswith((_PASSING, "Warning: "))]
    lasting += [f"{problem}. That was accepted." for problem in revisions.found]
    notes = [*lasting, *map(_passing, notes + _lacking(new, new.ticks.size - added))]
    return Continued(replace(new, notes=tuple(notes), screening=_findings(old, new, given)), "; ".join(causes))
