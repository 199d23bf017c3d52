"""Holding the days that new series share with a fit against the fit's own. All are logs, indexed by date."""

import numpy as np
import pandas as pd

from fbm_sv.data.screening import break_size
from fbm_sv.data.series import Series
from fbm_sv.support.errors import InputError

_PRICE_SLACK = 0.1  # of a typical move. Prices that are adjusted again also round again.
_MEASURE_SLACK = 0.02
_OTHER_UNIT = np.log(1000)
_SUSPECT_UNIT = np.log(50)
_ADD_DAYS = "Add the fit's last two days, so that the scales can be matched"
ACCEPT = "--accept-changes"


class Revisions:
    """It refuses whatever conflicts with the fit, unless that is `accepted`. `found` then says what did."""

    def __init__(self, accepted: bool) -> None:
        self._accepted, self.found = accepted, list[str]()

    def conflict(self, source: Series, problem: str, remedy: str) -> None:
        if not self._accepted:
            raise InputError(f"{source.origin}: {problem}. {remedy}, or give {ACCEPT} to take it as it is.")
        self.found.append(f"{source.origin}: {problem}")

    def _revised(self, source: Series, is_revised: pd.Series, what: str) -> bool:
        if count := int(is_revised.sum()):
            more = f", and on {count - 1} more day{'s' * (count > 2)}" * (count > 1)
            problem = f"the past was revised: on {is_revised.idxmax():%Y-%m-%d}{more}, {what}"
            self.conflict(source, problem, "Check that it is the same series, and give the new days alone")
        return bool(count)

    def linked(self, source: Series, old: pd.Series, new: pd.Series, is_level: bool) -> tuple[pd.Series, pd.Series]:
        """Both, on one scale. A dividend or a split moves all adjusted prices by one factor, which is no revision."""
        if (offsets := (new - old).dropna()).empty:
            return old, new
        last, slack = offsets.index[-1], _PRICE_SLACK * typical_move(old)
        if len(offsets) == 1 and is_level:
            what = f"the price is {np.exp(new[last]):.6g} and not {np.exp(old[last]):.6g}"
            if abs(offsets[last]) > break_size(typical_move(old)):
                self.conflict(source, f"on {last:%Y-%m-%d} {what}, as after a split", _ADD_DAYS)
            elif self._revised(source, offsets.abs() > slack, what):
                return old.mask(old.index == last, new[last]), new
        elif (is_revised := offsets.diff().abs() > slack).any():
            ours, theirs = (np.expm1(x[offsets.index].diff()[is_revised.idxmax()]) for x in (old, new))
            self._revised(source, is_revised, f"the return is {theirs:+.2%} and not {ours:+.2%}")
            old = old + (offsets - offsets[last]).reindex(old.index).ffill().bfill()
        old = old + offsets[last] * is_level
        return old, new - new[last] + old[last]

    def check_seam(self, source: Series, old: pd.Series, first: float) -> None:
        """Of a series that shares no day with the fit."""
        if abs(move := first - old.iloc[-1]) > break_size(typical_move(old)):
            problem = f"the price changes by a factor {np.exp(move):.3g} from the fit's last close, as after a split"
            self.conflict(source, problem, _ADD_DAYS)

    def merged(self, source: Series, old: pd.Series, new: pd.Series) -> pd.Series:
        """A measure on the fit's days, with any values that it lacked."""
        new = new.reindex(old.index)
        is_revised = (new - old).abs() > _MEASURE_SLACK
        ours, theirs = (np.exp(x[is_revised.idxmax()] / 2) for x in (old, new))
        self._revised(source, is_revised, f"its volatility is {theirs:.2%} and not {ours:.2%}")
        return old.mask(is_revised | old.isna(), new)

    def merged_ranges(self, source: Series, old: pd.Series, new: pd.Series, year: float, move: float) -> pd.Series:
        new = new.reindex(old.index)
        is_revised = (np.exp(new / 2) - np.exp(old / 2)).abs() > 2 * _PRICE_SLACK * move * np.sqrt(year)
        self._revised(source, is_revised, "the open, high or low differs")
        return old.mask(is_revised | old.isna(), new)

    def level_warnings(self, source: Series, old: pd.Series, new: pd.Series) -> list[str]:
        """For a measure that shares no value with the fit, whose unit may have changed."""
        if (new - old).notna().any() or (new := new[new.index > old.last_valid_index()]).empty:
            return []
        shift = new.iloc[:5].median() - old.dropna().iloc[-5:].median()
        problem = f"its variance is {np.exp(shift):.3g} times that of the fit's last days"
        if abs(shift) > _OTHER_UNIT:
            self.conflict(source, problem, "Give it in the same unit as before")
        return [f"Warning: {source.origin}: {problem}. Check its unit."] * bool(abs(shift) > _SUSPECT_UNIT)


def typical_move(log_prices: pd.Series) -> float:
    moves = np.abs(np.diff(log_prices.to_numpy()))
    return float(np.median(moves[moves > 0]))
