"""The pricing measure under which each draw's variance swaps are the last day's implied volatilities.

It multiplies each future day's variance, that of jumps included, by a factor that is constant from one maturity to the
next and beyond the last. A swap is linear in those factors, so they follow one from another.
"""

import math

import numpy as np

from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.rough.couplings import matrices
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.random_days import mean_exponential, mean_extra_variance
from fbm_sv.models.rough.series import Daily, Maturity, by_day
from fbm_sv.models.rough.system import AVERAGE
from fbm_sv.models.rough.systems import Systems
from fbm_sv.numerics.arrays import Floats

SCALE = "variance_scale"  # among the paths, by draw and day

_LEAST_FACTOR = 0.01  # where the indices would make a forward variance negative


def expected_variances(kept: KeptPaths, days: int) -> Floats:
    """Of each day's return, by draw and day. A fit with implied volatility has no feedback."""
    values, year = kept.values, kept.observations.days_per_year
    systems = Systems(values, year)
    of_state, of_noise = np.split(systems.readings[:, AVERAGE], [FACTORS], axis=1)
    weights = of_state[:, None] * systems.decay ** np.arange(days)[:, None]
    later = np.square(weights[:, :-1] @ systems.loads.swapaxes(1, 2)).sum(axis=2)
    spread = np.hstack([np.square(of_noise).sum(axis=1, keepdims=True), later]).cumsum(axis=1)
    logs = values["mu_x"] + (weights @ kept.paths["state"][..., None])[..., 0] + spread / 2
    chance = values["overlap"] * values["tau"] * by_day(kept.observations).has_measure
    jumps = mean_extra_variance(values, values["jump_rate"] / year)
    return np.exp(logs - chance**2 / 2) * mean_exponential(chance) / year + jumps


def _last_indices(kept: KeptPaths, daily: Daily) -> dict[Maturity, Floats]:
    """As annual variance. If the last day lacks one, its own premium has decayed since it was last used."""
    maturities, ticks = daily.maturities, kept.observations.ticks
    expected = np.stack([kept.paths[f"expected_{x.name}"] for x in maturities], axis=1)
    premia = np.array([kept.observations.measures[x.name] for x in maturities]) - expected
    last, to_own = premia[..., -1].copy(), matrices(kept.values, maturities)[0]
    for k in np.flatnonzero(np.isnan(last[0])).tolist():
        row = np.flatnonzero(np.isfinite(daily.implied[k, ticks]))[-1]
        share = kept.values[f"premium_memory{maturities[k].suffix}"][:, 0] ** (ticks[-1] - ticks[row])
        own = share * (to_own[:, k, : k + 1] * premia[:, : k + 1, row]).sum(axis=1)
        last[:, k] = own - (to_own[:, k, :k] * last[:, :k]).sum(axis=1)
    return dict(zip(maturities, np.exp(expected[..., -1] + last).T, strict=True))


def with_premium(kept: KeptPaths, days: int) -> KeptPaths:
    indices = _last_indices(kept, by_day(kept.observations))
    maturities = sorted(indices, key=lambda x: x.horizon)
    variances = expected_variances(kept, max(days, math.ceil(maturities[-1].horizon)))
    scale, settled = np.ones_like(variances), 0
    for maturity in maturities:
        if maturity.horizon <= settled:  # it ends on the same trading day as the one before
            continue
        parts = variances * (maturity.horizon - np.arange(variances.shape[1])).clip(0, 1)
        left = indices[maturity] * maturity.horizon / kept.observations.days_per_year
        left -= (scale * parts)[:, :settled].sum(axis=1)
        scale[:, settled:] = (left / parts[:, settled:].sum(axis=1)).clip(_LEAST_FACTOR)[:, None]
        settled = math.ceil(maturity.horizon)
    return kept._replace(paths={**kept.paths, SCALE: scale})
