"""The market's quotes for one expiry, to set beside the model's prices."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.answers.black import implied_sd
from fbm_sv.data.observations import Observations
from fbm_sv.data.quotes import PLAUSIBLE, SIDES, Quotes
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.support.errors import InputError

_FARTHEST = 2  # a ratio to the model's forward
_USUAL_GAP, _USUAL_CARRY = 0.005, 0.1  # between two forwards, and more a year
_ALIKE = 0.01  # in volatility
_PAIRS = 3  # so that one bad quote cannot move the median


class Expiry(NamedTuple):
    days: int
    date: str  # or empty
    forward: float
    smile: pd.DataFrame  # by strike: the `SIDES` of implied volatility
    warnings: list[str]

    def with_quoted(self, grid: Floats) -> Floats:
        """Each strike of a rising grid gives way to the nearest quote within half a step. Few quotes all come in."""
        quoted = self.smile.index.to_numpy(float)
        if not quoted.size:
            return grid
        nearest = quoted[np.abs(quoted - grid[:, None]).argmin(axis=1)]
        moved = np.where(np.abs(nearest - grid) < np.gradient(grid) / 2, nearest, grid)
        return np.union1d(moved, quoted if quoted.size <= grid.size else [])

    def columns(self, strikes: Floats) -> dict[str, Any]:
        sides = self.smile.reindex(strikes).rename(columns={"middle": "volatility"})
        return {"expiry": self.date} | {f"market_{name}": x.to_numpy() for name, x in sides.items()}


def _forwards_by_parity(own: pd.DataFrame, discount: float) -> pd.Series:
    """From the strikes nearest the money that have both prices. There the discount matters least."""
    calls, puts = (own[own["sign"] == sign].groupby("strike")["middle"].mean() for sign in (1, -1))
    gaps = (calls - puts).dropna().sort_values(key=abs).head(_PAIRS)
    return gaps / discount + gaps.index


def _forward(quotes: Quotes, own: pd.DataFrame, carried: float, years: float, rate: float) -> tuple[float, list[str]]:
    """The file's comes first, and then that of its prices."""
    if (given := own["forward"].dropna()).empty and quotes.are_prices:
        given = _forwards_by_parity(own, np.exp(-rate * years))
    forward = float(carried if given.empty else given.median())
    ratios = np.array([np.clip(carried, own["strike"].min(), own["strike"].max()), forward]) / carried
    if ratios.min() < 1 / _FARTHEST or ratios.max() > _FARTHEST:
        raise InputError(
            f"{quotes.origin}: its strikes or forwards are far from the fit's forward, {carried:.6g}. Give quotes on "
            "the same asset, in the units of its price." + " Divide strikes in thousandths." * bool(ratios[0] > 100)
        )
    if given.empty and quotes.are_prices and not rate:
        return forward, ["The quoted prices give no forward, and their volatilities depend on it. Give --rate."]
    warning = "The quotes' forward is far from the fit's last price. Check that both are of the same day."
    return forward, [warning] * bool(abs(ratios[1] - 1) > _USUAL_GAP + _USUAL_CARRY * years)


def _expiry(quotes: Quotes, maturity: float, days: int, carried: float, year: float, rate: float) -> Expiry:
    """Of a call and a put, the one out of the money counts."""
    own, years = quotes.table[quotes.table["maturity"] == maturity], maturity / year
    date, (forward, warnings) = own["expiry"].iloc[0], _forward(quotes, own, carried, years, rate)
    if quotes.are_prices:
        strikes, signs, unit = (
            own["strike"].to_numpy() / forward,
            own["sign"].to_numpy(),
            forward * np.exp(-rate * years),
        )
        own = own.assign(**{x: implied_sd(own[x].to_numpy() / unit, strikes, signs) / np.sqrt(years) for x in SIDES})
        own = own[own["middle"].between(*PLAUSIBLE)]
    is_out = own["sign"] * (own["strike"] - forward) >= 0
    by_strike = own[is_out | ~is_out.groupby(own["strike"]).transform("any")].groupby("strike")
    if (by_strike["middle"].max() - by_strike["middle"].min()).median() > _ALIKE:
        warnings.append("The quotes repeat options with other values, which are averaged. Keep one asset and one day.")
    return Expiry(days, date, forward, by_strike[SIDES].mean(), warnings)


def nearest_expiries(
    quotes: Quotes, asked: Integers, longest: int, observations: Observations, rate: float = 0, dividend: float = 0
) -> list[Expiry]:
    """In order, with at most one for a whole number of days."""
    quoted, year = np.unique(quotes.table["maturity"]), observations.days_per_year
    if not (quoted := quoted[quoted <= longest]).size:
        raise InputError(f"{quotes.origin}: no option expires within {longest} trading days of the fit's end.")
    chosen = {max(1, round(x)): x for x in quoted[np.abs(quoted - np.sort(asked)[:, None]).argmin(axis=1)].tolist()}
    spot, carry = np.exp(observations.log_price[-1]), (rate - dividend) / year
    return [_expiry(quotes, x, days, spot * np.exp(carry * x), year, rate) for days, x in chosen.items()]
