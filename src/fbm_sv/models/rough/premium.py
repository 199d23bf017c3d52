"""The pricing measure under which each draw's variance swaps are the last day's implied volatilities.

It multiplies each future day's variance, that of jumps included, by a factor that is constant from one maturity to the
next and beyond the last. A swap is linear in those factors, so they follow one from another.
"""

import math

import numpy as np

from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.random_days import mean_exponential, mean_extra_variance
from fbm_sv.models.rough.series import Maturity, by_day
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


def _last_index(kept: KeptPaths, maturity: Maturity) -> Floats:
    """As annual variance. If the last day lacks it, its premium has decayed since it was seen."""
    seen, expected = kept.observations.measures[maturity.name], kept.paths[f"expected_{maturity.name}"]
    row, ticks = np.flatnonzero(np.isfinite(seen))[-1], kept.observations.ticks
    share = kept.values[f"premium_memory{maturity.suffix}"][:, 0] ** (ticks[-1] - ticks[row])
    return np.exp(expected[:, -1] + share * (seen[row] - expected[:, row]))


def with_premium(kept: KeptPaths, days: int) -> KeptPaths:
    maturities = sorted(by_day(kept.observations).maturities, key=lambda x: x.horizon)
    variances = expected_variances(kept, max(days, math.ceil(maturities[-1].horizon)))
    scale, settled = np.ones_like(variances), 0
    for maturity in maturities:
        if maturity.horizon <= settled:  # it ends on the same trading day as the one before
            continue
        parts = variances * (maturity.horizon - np.arange(variances.shape[1])).clip(0, 1)
        left = _last_index(kept, maturity) * maturity.horizon / kept.observations.days_per_year
        left -= (scale * parts)[:, :settled].sum(axis=1)
        scale[:, settled:] = (left / parts[:, settled:].sum(axis=1)).clip(_LEAST_FACTOR)[:, None]
        settled = math.ceil(maturity.horizon)
    return kept._replace(paths={**kept.paths, SCALE: scale})
