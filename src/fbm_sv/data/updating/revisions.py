"""Holding the days that new series share with a fit against the fit's own, and joining the two."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Finding
from fbm_sv.data.preparing.ranges import range_measure
from fbm_sv.data.series import PRICE_COLUMNS, Series
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError

PRICE_SLACK = 0.1  # of a typical move. Prices that are adjusted again also round again.
MEASURE_SLACK = 0.02

_OTHER_SCALE, _OTHER_SCALE_IN_MOVES = 0.34, 12  # a log return beyond both may be a change of scale
_ADD_DAYS = "Add the fit's last two days, so that the scales can be matched"
ACCEPT = "--accept-changes"


def typical_move(log_prices: Floats) -> float:
    moves = np.abs(np.diff(log_prices))
    return float(np.median(moves[moves > 0]))


def _scaled(frame: pd.DataFrame, log_factors: pd.Series | float) -> pd.DataFrame:
    return frame.assign(**{name: frame[name] * np.exp(log_factors) for name in PRICE_COLUMNS if name in frame})


def _joined(old: pd.DataFrame, source: Series) -> Series:
    """The new rows take the place of old ones, but for what they lack. An old row has the number 0."""
    plain = {name: value for name, value in (("time", 0.0), ("adjustment", 1.0)) if name in old}
    frame = source.frame.assign(**{name: source.frame.get(name, value) for name, value in plain.items()})
    frame = frame.combine_first(old)
    return source.with_frame(frame.assign(row=frame["row"].fillna(0).astype(int)))


class Revisions:
    """It refuses whatever conflicts with the fit, unless that is `accepted`. `found` then says what did.

    Only what the fit used can conflict: a value that screening left out, or that lies after its `last` day, may change.
    So may the origins that are `downloaded` as in the fit: the vendor has the last word, and the user no file to mend.
    """

    def __init__(
        self, accepted: bool, screening: Sequence[Finding], last: pd.Timestamp, downloaded: Collection[str]
    ) -> None:
        self._downloaded = downloaded
        self._accepted, self._screening, self._last, self.found = accepted, screening, last, list[str]()

    def conflict(self, source: Series, problem: str, remedy: str) -> None:
        if not self._accepted:
            raise InputError(f"{source.origin}: {problem}. {remedy}, or give {ACCEPT} to take it as it is.")
        self.found.append(f"{source.origin}: {problem}")

    def _revised(self, source: Series, is_revised: pd.Series, what: str) -> bool:
        if count := int(is_revised.sum()):
            more = f", and on {count - 1} more day{'s' * (count > 2)}" * (count > 1)
            problem = f"the past was revised: on {is_revised.idxmax():%Y-%m-%d}{more}, {what}"
            if source.origin in self._downloaded:
                self.found.append(f"{source.origin}: {problem}")
            else:
                self.conflict(source, problem, "Check that it is the same series, and give the new days alone")
        return bool(count)

    def _shared(self, name: str, old: pd.DataFrame, source: Series) -> pd.DatetimeIndex:
        left_out = pd.DatetimeIndex([day for x in self._screening if x["series"] == name for day in x["dates"]])
        days = old.index.intersection(source.frame.index)
        return days[(days <= self._last) & ~days.isin(left_out)]

    def _offsets(self, source: Series, old: pd.Series, days: pd.DatetimeIndex, is_level: bool) -> pd.Series:
        """The logs of the new prices over the old. A dividend or a split moves them all alike, which is no revision."""
        new, move = np.log(source.values), typical_move(old.to_numpy())
        offsets, slack, far = new[days] - old[days], PRICE_SLACK * move, max(_OTHER_SCALE, _OTHER_SCALE_IN_MOVES * move)
        if days.empty and len(new) and not new.index.isin(old.index).any():
            if abs(step := new.iloc[0] - old[: self._last].iloc[-1]) > far:
                problem = (
                    f"the price changes by a factor {np.exp(step):.3g} from the fit's last close, as after a split"
                )
                self.conflict(source, problem, _ADD_DAYS)
        elif days.size == 1 and is_level:
            what = f"the price is {np.exp(new[days[0]]):.6g} and not {np.exp(old[days[0]]):.6g}"
            if abs(offsets.iloc[0]) > far:
                self.conflict(source, f"on {days[0]:%Y-%m-%d} {what}, as after a split", _ADD_DAYS)
            elif self._revised(source, offsets.abs() > slack, what):
                return 0 * offsets
        elif days.size:
            mended = pd.DatetimeIndex([x["date"] for x in self._screening if x["check"] == "splits"])
            is_revised = (offsets.diff().abs() > slack) & ~days.isin(mended)
            ours, theirs = (np.expm1(x[days].diff()[is_revised.idxmax()]) for x in (old, new))
            self._revised(source, is_revised, f"the return is {theirs:+.2%} and not {ours:+.2%}")
        return offsets

    def _check_ranges(self, old: pd.DataFrame, source: Series, days: pd.DatetimeIndex) -> None:
        """A first row has no close before it, which a bar without an open needs."""
        ours, theirs = (pd.Series(np.exp(range_measure(x, 1) / 2), x.index) for x in (old, source.frame))
        slack = 2 * PRICE_SLACK * typical_move(np.log(old["value"].to_numpy()))
        days = days[(days > source.frame.index[0]) & (days > old.index[0])]
        self._revised(source, (theirs[days] - ours[days]).abs() > slack, "the open, high or low differs")

    def joined_prices(
        self, old: pd.DataFrame, source: Series, is_level: bool, uses_range: bool
    ) -> tuple[Series, float]:
        """And the factor that the fit's prices took. Prices made from returns stay on the fit's scale."""
        days = self._shared("prices", old, source)
        offsets = self._offsets(source, np.log(old["value"]), days, is_level)
        if uses_range and days.size and source.origin not in self._downloaded:
            self._check_ranges(old, source, days)
        if days.empty:
            return _joined(old, source), 1.0
        joined = _joined(_scaled(old, offsets.reindex(old.index).ffill().bfill()), source)
        if is_level:
            return joined, float(np.exp(offsets.iloc[-1]))
        return joined.with_frame(_scaled(joined.frame, -offsets.iloc[-1])), 1.0

    def joined_measure(self, name: str, old: pd.DataFrame, source: Series) -> Series:
        days = self._shared(name, old, source)
        ours, theirs = old["value"][days], source.values[days]
        if (is_revised := (theirs - ours).abs() > MEASURE_SLACK).any():
            before, now = (np.exp(x[is_revised.idxmax()] / 2) for x in (ours, theirs))
            self._revised(source, is_revised, f"its volatility is {now:.2%} and not {before:.2%}")
        return _joined(old, source)
