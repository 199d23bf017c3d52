"""European options under a fit whose price is a martingale after drift.

Given the volatility's own noise the price is lognormal, so each path contributes a Black price.
Rescaling each draw's paths to the exact forward removes much of the remaining Monte Carlo error.
"""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fbm_sv.answers.black import black, implied_sd, vega
from fbm_sv.answers.defaults import MATURITIES, PRICE_PATHS, SEED
from fbm_sv.answers.futures import continued_paths, held_warning, require_usable, starting_paths
from fbm_sv.answers.quoted import ASK_FOR_RATE, Carry, nearest_expiries
from fbm_sv.data.maturities import days_of
from fbm_sv.data.options.quotes import read_quotes
from fbm_sv.inference.record import Record
from fbm_sv.models.common.paths import Future
from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError, whole_number

MEASURE = (
    "Pricing measure: the drift is the interest rate less the dividend yield, and volatility keeps its fitted "
    "dynamics. There is no volatility risk premium, so market prices are usually higher."
)
MEASURE_WITH_PREMIUM = (
    "Pricing measure: the drift is the interest rate less the dividend yield, and variance has the premium that makes "
    "its swaps match the last day's implied volatility. --no-premium leaves that out."
)
MAX_MATURITY = 504
STRIKE_SDS = np.linspace(-2.5, 2, 19)

_DRAWS = 200
_MAX_MATURITIES, _MAX_OPTIONS = 24, 1000
_MAX_PATHS = 2_000_000
_MAX_STEPS_FOR_A_DRAW = 20_000_000
_SUSPICIOUS_ERRORS, _LEAST_MISS, _LARGEST_MISS = 4, 0.001, 0.02
_LEAST_REAL_SHARE = 0.25  # of the variance between draws. From 200 draws, less cannot be told from none.
_FAR_FROM_RELATIVE = 10


def _typical_variance(logs: Floats) -> float:
    """Their variance, unless a few exploding paths make it."""
    return min(logs.var(), np.ptp(np.quantile(logs, [0.025, 0.975])) ** 2 / 4)


def _require_martingale(fit: Record) -> None:
    if not fit.observations.has_prices:
        raise InputError(f"This fit of the model {fit.model.name} has no prices, and so no options.")
    if fit.model.leverage == "fractional" and fit.draws("rho").any():
        raise InputError(
            "This fit has fractional leverage, under which returns are predictable and no price is free of "
            "arbitrage. Fit again with --leverage innovation (or none), and price that."
        )


def _numbers(name: str, values: Any, low: float, high: float, wanted: str) -> Floats:
    """Strictly between `low` and `high`."""
    listed = np.ravel(np.array(values, dtype=object))
    if not listed.size or not all(isinstance(value, Real) and low < float(value) < high for value in listed):
        raise InputError(f"{name} is {values!r}. Give {wanted}.")
    return np.unique(listed.astype(float))


def _carry(
    fit: Record, spot: float | None, rate: float | None, dividend: float, strikes: Floats | None, quotes: Any
) -> Carry:
    fraction = "a fraction a year, above −1 and below 1: 0.05 is 5%"
    rate = None if rate is None else _numbers("rate", rate, -1, 1, fraction)[0]
    dividend = _numbers("dividend", dividend, -1, 1, fraction)[0]
    if rate is None and quotes is None:
        raise InputError(f"Option prices need the interest rate. {ASK_FOR_RATE} Or give --quotes that imply one.")
    spot = fit.observations.spot if spot is None else _numbers("spot", spot, 0, np.inf, "a positive price")[0]
    if spot is None and (quotes is not None or (strikes is not None and strikes.max() > _FAR_FROM_RELATIVE)):
        raise InputError(
            "This fit is of returns, so it has no price. Give --spot, or strikes relative to the spot, such as 0.95."
        )
    return Carry(spot or 1.0, rate, dividend)


def _index_warnings(fit: Record) -> list[str]:
    last = {days: x[-1] for name, x in fit.observations.measures.items() if (days := days_of(name))}
    if (np.diff([days * np.exp(x) for days, x in sorted(last.items()) if np.isfinite(x)]) < 0).any():
        raise InputError(
            "The last day's implied volatilities make a forward variance negative, so no prices can match them. Fit "
            "again without the one that is wrong, or give --no-premium."
        )
    return [
        f"The last day has no implied volatility over {days} days, so that premium is carried on from earlier."
        for days, value in last.items()
        if np.isnan(value)
    ]


def _check_martingale(table: pd.DataFrame) -> None:
    allowed = (_SUSPICIOUS_ERRORS * table["martingale_error"]).clip(_LEAST_MISS, _LARGEST_MISS)
    if (is_off := (table["martingale"] - 1).abs() > allowed).any():
        row = table[is_off].iloc[0]
        raise InputError(
            f"At {row['maturity']} days the simulated price misses its forward by {abs(row['martingale'] - 1):.1%}, so "
            "rare paths matter and the prices would be wrong. Give more --paths or shorter maturities."
        )


def _conditional_laws(future: Future) -> tuple[Floats, Floats]:
    """E[S/F] and the sd of log S given each path, with the axes (maturity, draw, path)."""
    _, variance, growth = future.totals()
    return np.maximum(np.exp(growth), 1e-300), np.sqrt(variance)


def _halves(values: Floats) -> Floats:
    """From (draw, path) to (half, draw, path). A path stays with its mirror image, so the halves are independent."""
    pairs = values.reshape(len(values), 2, -1)
    size = pairs.shape[-1] // 2
    return np.stack([pairs[..., :size], pairs[..., size : 2 * size]]).reshape(2, len(values), -1)


def _posterior_band(prices: Floats) -> Floats:
    """From (strike, half, draw). The spread between draws is shrunk by the part that is only simulation noise.

    Where that is nearly all of it, the band is not known.
    """
    by_draw, noise = prices.mean(axis=1), np.mean((prices[:, 0] - prices[:, 1]) ** 2, axis=-1) / 4
    mean, real_share = by_draw.mean(axis=-1), 1 - noise / (by_draw.var(axis=-1, ddof=1) + 1e-300)
    real_share[real_share < _LEAST_REAL_SHARE] = np.nan
    return mean + np.sqrt(real_share) * (np.quantile(by_draw, [0.025, 0.975], axis=-1) - mean)


def _smile(forwards: Floats, sds: Floats, strikes: Floats, years: float) -> dict[str, Any]:
    """For one maturity, undiscounted and in units of the forward."""
    count, means, forwards, sds = len(forwards), forwards.mean(axis=-1), _halves(forwards), _halves(sds)
    rescaled = forwards / forwards.mean(axis=-1, keepdims=True)
    calls, puts = (
        np.array([black(rescaled, strike, sds, sign).mean(axis=-1) for strike in strikes]) for sign in (1, -1)
    )
    signs = np.where(strikes >= 1, 1.0, -1.0)  # out of the money, where a price says most about volatility
    prices = np.where(signs[:, None, None] > 0, calls, puts)
    error = prices.mean(axis=1).std(axis=-1, ddof=1) / np.sqrt(count)
    sd, low, high = (
        implied_sd(price, strikes, signs) for price in (prices.mean(axis=(1, 2)), *_posterior_band(prices))
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        volatility_error = error / vega(strikes, sd) / np.sqrt(years)
    return {
        "call": calls.mean(axis=(1, 2)),
        "put": puts.mean(axis=(1, 2)),
        "price_error": error,
        "implied_volatility": sd / np.sqrt(years),
        "implied_volatility_q2.5": low / np.sqrt(years),
        "implied_volatility_q97.5": high / np.sqrt(years),
        "implied_volatility_error": volatility_error,
        "martingale": means.mean(),
        "martingale_error": means.std(ddof=1) / np.sqrt(count),
    }


def price(
    fit: Record,
    maturities: Sequence[int] = MATURITIES,
    strikes: Sequence[float] | None = None,
    rate: float | None = None,
    dividend: float = 0.0,
    paths: int = PRICE_PATHS,
    seed: int = SEED,
    premium: bool = True,
    quotes: Any = None,
    spot: float | None = None,
    symbol: str | None = None,
    encoding: str | None = None,
    force: bool = False,
) -> pd.DataFrame:
    _require_martingale(fit)
    require_usable(fit, force)
    asked = _numbers("maturities", maturities, 0, MAX_MATURITY + 1, f"whole trading days from 1 to {MAX_MATURITY}")
    days = np.array([whole_number("a maturity", day, 1, MAX_MATURITY) for day in asked])
    chosen = None if strikes is None else _numbers("strikes", strikes, 0, np.inf, "positive prices")
    carry = _carry(fit, spot, rate, dividend, chosen, quotes)
    if days.size * (STRIKE_SDS if chosen is None else chosen).size > _MAX_OPTIONS or days.size > _MAX_MATURITIES:
        raise InputError(f"The limits are {_MAX_MATURITIES} maturities and {_MAX_OPTIONS:,} options. Ask for fewer.")
    market = None if quotes is None else read_quotes(quotes, fit.observations, symbol, encoding)
    expiries = nearest_expiries(market, days, MAX_MATURITY, carry, fit.observations) if market else []
    days = np.array([expiry.days for expiry in expiries] or days)
    most = min(_MAX_PATHS, _DRAWS * _MAX_STEPS_FOR_A_DRAW // (days[-1] * fit.run["steps_per_day"]))
    paths, seed = whole_number("paths", paths, 50 * _DRAWS, most), whole_number("seed", seed, 0)

    kept = starting_paths(fit, _DRAWS)
    charged = fit.model.with_premium(kept, days[-1]) if premium else None
    warnings = [*fit.warnings, *(_index_warnings(fit) if charged else ())]
    future = continued_paths(fit.model, charged or kept, days, paths, np.random.default_rng(seed))
    forwards, sds = _conditional_laws(future)
    smiles = []
    for index, model_years in enumerate(days / fit.observations.days_per_year):
        expiry = expiries[index] if market else None
        years, own_rate = (expiry.years, expiry.rate) if expiry else (model_years, carry.rate or 0.0)
        forward = expiry.forward if expiry else carry.forward(years)
        typical_sd = np.sqrt(np.median(sds[index] ** 2) + _typical_variance(np.log(forwards[index])))
        grid = forward * np.exp(STRIKE_SDS * typical_sd)
        levels = chosen if chosen is not None else expiry.with_quoted(grid) if expiry else grid
        labels = {"maturity": days[index], "strike": levels, "forward": forward}
        smile = pd.DataFrame(labels | _smile(forwards[index], sds[index], levels / forward, years))
        smile[["call", "put", "price_error"]] *= forward * np.exp(-own_rate * years)
        if charged and future.squares is not None:
            smile["variance_swap"] = np.sqrt(future.squares[: index + 1].sum(axis=0).mean() / model_years)
        smiles.append(smile.assign(**expiry.columns(levels)) if expiry else smile)
    table = pd.concat(smiles, ignore_index=True).assign(converged=fit.converged)
    _check_martingale(table)
    table.attrs["warnings"] = warnings + held_warning(future, days[-1] * fit.run["steps_per_day"])
    if market:
        rates = ", ".join(f"{x.rate:.4f} to {x.date or x.days}" for x in expiries)
        table.attrs["quotes"] = market.note + f" They imply the rates {rates}." * (rate is None)
        if table["market_volatility"].isna().all():
            table.attrs["warnings"].append("No usable quote has one of these strikes. Name quoted ones with --strikes.")
    return table
