"""The market's quotes for one expiry, to set beside the model's prices."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.answers.black import implied_sd
from fbm_sv.data.observations import Observations
from fbm_sv.data.options.quotes import PLAUSIBLE, SIDES, Quotes, recent_volatility
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.support.errors import InputError

ASK_FOR_RATE = "Give --rate, as a fraction a year: 0.05 is 5%."

_FARTHEST = 2  # a ratio to the model's forward
_USUAL_GAP, _USUAL_CARRY = 0.005, 0.1  # between two forwards, and more a year
_OTHER_RATE, _OTHER_DISCOUNT = 0.1, 0.01
_SHORT = 0.3  # years
_ALIKE = 0.01  # in volatility
_PAIRS = 3  # so that one bad quote cannot move the median
_DEEP, _FAR_BELOW = 0.05, 4  # in the money, as a share of the spot; and a ratio of volatilities


class Carry(NamedTuple):
    spot: float
    rate: float | None = None
    dividend: float = 0.0

    def forward(self, years: float) -> float:
        return self.spot * math.exp(((self.rate or 0) - self.dividend) * years)


class Expiry(NamedTuple):
    days: int  # sessions
    years: float  # on which implied volatility and interest are quoted: calendar days over 365, if it has a date
    date: str  # or empty
    forward: float
    rate: float
    smile: pd.DataFrame  # by strike: the `SIDES` of implied volatility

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


def _parity_gaps(own: pd.DataFrame) -> pd.Series:
    """Call less put, by strike. By parity that is the discount factor times (forward − strike)."""
    calls, puts = (own[own["sign"] == sign].groupby("strike")["middle"].mean() for sign in (1, -1))
    return (calls - puts).dropna()


def _forward_by_parity(gaps: pd.Series, discount: float) -> float:
    """From the strikes nearest the money, where the discount matters least."""
    nearest = gaps.sort_values(key=abs).head(_PAIRS)
    return float((nearest / discount + nearest.index).median())


def _discount_by_parity(gaps: pd.Series) -> float:
    """The median slope between the lower and the upper half of the strikes, or NaN."""
    if not (half := gaps.size // 2):
        return math.nan
    values, strikes = gaps.to_numpy(), gaps.index.to_numpy()
    return float(np.median((values[:half] - values[-half:]) / (strikes[-half:] - strikes[:half])))


def _rate(own: pd.DataFrame, gaps: pd.Series, carry: Carry, years: float, slack: float) -> float:
    discount = _discount_by_parity(gaps) if not (own["style"] == "a").any() else math.nan
    quoted = -math.log(discount) / years if discount > 0 else math.nan
    if carry.rate is not None:
        is_other = abs(quoted - carry.rate) > _OTHER_RATE and abs(quoted - carry.rate) * years > _OTHER_DISCOUNT
        if is_other and gaps.size > _PAIRS:
            raise InputError(f"its calls and puts imply a rate of {quoted:.3f}, and not {carry.rate:g}. {ASK_FOR_RATE}")
        return carry.rate
    # Parity fails for American puts, which shows in a forward that is worth more than the spot.
    if (
        discount * _forward_by_parity(gaps, discount) < carry.spot * (1 + slack)
        and abs(discount - 1) < _USUAL_GAP + years / 2
    ):
        return quoted
    # A forward gives the rate less the dividend yield, and only over a few months does the yield hardly matter.
    if own["forward"].notna().any() and (years < _SHORT or carry.dividend):
        return math.log(own["forward"].median() / carry.spot) / years + carry.dividend
    raise InputError(
        f"it gives no interest rate, which takes European calls and puts, or a near forward. {ASK_FOR_RATE}"
    )


def _check_scale(own: pd.DataFrame, carried: float) -> None:
    ratios = np.append(np.clip(carried, own["strike"].min(), own["strike"].max()), own["forward"].dropna()) / carried
    if ratios.min() < 1 / _FARTHEST or ratios.max() > _FARTHEST:
        raise InputError(
            f"its strikes or forwards are far from the fit's forward, {carried:.6g}. Give quotes on the same asset, in "
            "the units of its price." + " Divide strikes in thousandths." * bool(ratios[0] > 100)
        )


def _in_other_units() -> InputError:
    return InputError(
        "its prices are far too low for their strikes, as if they were in units of the underlying, like Deribit's. "
        "Multiply them by the underlying's price, or give implied volatilities."
    )


def _inverted(own: pd.DataFrame, forward: float, carry: Carry, years: float) -> pd.DataFrame:
    """Without options in the money whose right to exercise early, if they have one, could rival their time value."""
    discount, signs, strikes = math.exp(-(carry.rate or 0) * years), own["sign"].to_numpy(), own["strike"].to_numpy()
    intrinsic = discount * signs * (forward - strikes)
    gain = np.where(signs < 0, strikes * (1 - discount), carry.spot - forward * discount)  # from exercise, at most
    is_american = (own["style"] == "a") | ((own["style"] != "e") & (gain > (own["middle"] - intrinsic) / 2))
    sides = {
        x: implied_sd(own[x].to_numpy() / (forward * discount), strikes / forward, signs) / math.sqrt(years)
        for x in SIDES
    }
    own = own.assign(**sides)[~(is_american & (intrinsic > 0) & (gain > 1e-9 * forward))]
    return own[own["middle"].between(*PLAUSIBLE)]


def _expiry(quotes: Quotes, maturity: float, carry: Carry, observations: Observations) -> Expiry:
    """Of a call and a put, the one out of the money counts."""
    own, years = quotes.table[quotes.table["maturity"] == maturity], maturity / observations.days_per_year
    date, days, volatility = own["expiry"].iloc[0], int(own["days"].iloc[0]), recent_volatility(observations)
    _check_scale(own, carry.forward(years))
    intrinsic = own["sign"] * (carry.spot - own["strike"])
    if (
        quotes.are_prices
        and (own["middle"] / intrinsic)[intrinsic > (_DEEP + _USUAL_CARRY * years) * carry.spot].median()
        < 1 / _FAR_BELOW
    ):
        raise _in_other_units()
    # The quotes may be from a little before or after the close.
    gaps, slack = (
        _parity_gaps(own[: None if quotes.are_prices else 0]),
        _USUAL_GAP + volatility / 2 / math.sqrt(observations.days_per_year),
    )
    stated, carry = carry, carry._replace(rate=(rate := _rate(own, gaps, carry, years, slack)))
    forwards = own["forward"].median(), _forward_by_parity(gaps, math.exp(-rate * years)), carry.forward(years)
    forward = next(float(x) for x in forwards if np.isfinite(x))
    seen = np.array([forward, own["underlying"].median()]) / (carry if gaps.size else stated).forward(years)
    if not quotes.is_dated and np.nanmax(np.abs(seen - 1)) > slack + _USUAL_CARRY * years:
        raise InputError(
            f"its prices belong to a spot far from the fit's, {carry.spot:.6g}, so they seem to be of another day. "
            "Fit up to their day with --end; or if they are of this one, give --spot or --dividend."
        )
    own = _inverted(own, forward, carry, years) if quotes.are_prices else own
    is_out = own["sign"] * (own["strike"] - forward) >= 0
    by_strike = own[is_out | ~is_out.groupby(own["strike"]).transform("any")].groupby("strike")
    if (by_strike["middle"].max() - by_strike["middle"].min())[by_strike.size() > 1].median() > _ALIKE:
        raise InputError("it repeats options with other values. Keep one asset and one day.")
    near_the_money = by_strike["middle"].mean().sort_index(key=lambda strikes: abs(strikes - forward)).head(_PAIRS)
    if quotes.are_prices and near_the_money.median() < volatility / _FAR_BELOW:
        raise _in_other_units()
    return Expiry(days, years, date, forward, rate, by_strike[SIDES].mean())


def nearest_expiries(
    quotes: Quotes, asked: Integers, longest: int, carry: Carry, observations: Observations
) -> list[Expiry]:
    """In order, with at most one for a number of sessions. Nearness is in calendar time, so 5 days are a week."""
    days = quotes.table.groupby("maturity")["days"].first()
    if (days := days[days <= longest]).empty:
        raise InputError(f"{quotes.origin}: no option expires within {longest} trading days of the fit's end.")
    nearest = days.iloc[np.abs(days.index.to_numpy() - np.sort(asked)[:, None]).argmin(axis=1)]
    try:
        return [_expiry(quotes, x, carry, observations) for x in nearest.drop_duplicates(keep="last").index]
    except InputError as error:
        raise InputError(f"{quotes.origin}: {error}") from None
