"""One kernel's fit, and its prices at quoted strikes."""

from collections.abc import Mapping, Sequence
from typing import Any

from fbm_lib.job import start_job
from fbm_lib.outputs import write_json

import numpy as np

from fbm_sv.answers.pricing import MAX_MATURITY, STRIKE_SDS, price
from fbm_sv.answers.quoted import Carry, Expiry, nearest_expiries
from fbm_sv.data.loading import load_observations
from fbm_sv.data.maturities import VIX_DAYS
from fbm_sv.data.options.quotes import read_quotes
from fbm_sv.data.request import DataRequest
from fbm_sv.inference.estimate import estimate
from fbm_sv.inference.record import Record
from fbm_sv.inference.settings import Settings

_NEAR_THE_MONEY = 0.6  # in the market's sds


def _smile(fit: Record, source: str, asked: int, expiry: Expiry, paths: int) -> dict[str, Any]:
    """The market alone sets the strikes, so that every kernel has the same."""
    days, level = expiry.days, float(np.interp(expiry.forward, expiry.smile.index, expiry.smile["middle"]))
    sd = level * np.sqrt(expiry.years)
    strikes = np.intersect1d(expiry.with_quoted(expiry.forward * np.exp(STRIKE_SDS * sd)), expiry.smile.index)
    charged, plain = (
        price(fit, [asked], list(strikes), 0.0, paths=paths, premium=x, quotes=source) for x in (True, False)
    )
    moneyness = np.log(strikes / expiry.forward)
    parity = (charged["call"] - charged["put"] - charged["forward"] + charged["strike"]) / charged["forward"]
    return {
        "days": days,
        "level": level,
        "moneyness": moneyness.tolist(),
        "is_near": (np.abs(moneyness) < _NEAR_THE_MONEY * sd).tolist(),
        "market": charged["market_volatility"].tolist(),
        "charged": charged["implied_volatility"].tolist(),
        "plain": plain["implied_volatility"].tolist(),
        "parity": float(parity.abs().max()),
        "martingale": abs(charged["martingale"][0] - 1) / charged["martingale_error"][0],
    }


def smiles(
    data: Mapping[str, Any], maturities: Sequence[int], paths: int, settings: Mapping[str, Any]
) -> dict[str, Any]:
    request = DataRequest(**{key: value for key, value in data.items() if key != "quotes"})
    observations = load_observations(request, takes_any_series=True)
    quotes, fit = read_quotes(data["quotes"], observations), estimate(observations, Settings(**settings))
    # The quotes have their forwards, and only volatilities are compared.
    carry = Carry(observations.spot or 1.0, rate=0.0)
    expiries = {x: nearest_expiries(quotes, np.array([x]), MAX_MATURITY, carry, observations)[0] for x in maturities}
    month = round(VIX_DAYS * observations.days_per_year / 365)
    return {
        "model": fit.model.name,
        "converged": fit.converged,
        "request": {key: data.get(key) for key in ("start", "end")},
        "vix": float(np.exp(observations.measures["implied"][-1] / 2)),
        "swap": price(fit, [month], rate=0.0, paths=paths)["variance_swap"][0],
        "smiles": [_smile(fit, data["quotes"], asked, expiry, paths) for asked, expiry in expiries.items()],
    }


if __name__ == "__main__":
    snakemake = start_job()
    params = snakemake.params
    write_json(snakemake.output.smiles, smiles(params.data, params.maturities, params.paths, params.settings))
