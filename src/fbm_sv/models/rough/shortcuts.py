"""Choosing the quickest form of the density that is as good as the careful one on these data.

There are two shortcuts: a short look-ahead of the information filter, and single precision. Both fail where a series is
almost free of error, as implied volatility can be. So each is tried against the careful form, well into the tails.
"""

import functools
from collections.abc import Callable, Mapping

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.rough.density import Density
from fbm_sv.models.rough.observations.implied import as_if_all_premium
from fbm_sv.models.rough.pilot import run_pilot
from fbm_sv.models.rough.specification import Specification
from fbm_sv.numerics.arrays import Floats

_LOOK_AHEADS = (16, 64, 256, 1024)  # days
# Each is an sd of the log density. Rounding errors of that size change no probability by more than about 1% of itself.
# The look-ahead changes only the coordinates, but chains would stick where they are far off.
_ROUNDING_TOLERANCE, _LOOK_AHEAD_TOLERANCE = 0.005, 8.0
_PROBES, _REACH = 12, 2.0  # pairs of points, and their spread in posterior sds
_PLAIN_SCALE = 0.3


@np.errstate(all="ignore")
def _discrepancy(quick: Density, careful: Density, centre: Floats, root: Floats) -> float:
    """The sd of the difference in Φ."""
    rng, errors = np.random.default_rng(0), []
    careful.set_columns(quick.data)
    for _ in range(_PROBES):
        z, offset = rng.standard_normal(quick.latent_size), _REACH * root @ rng.standard_normal(centre.size)
        for theta in (centre + offset, centre - offset):
            first, second = quick.value(z, theta), careful.value(z, theta)
            errors.append(0.0 if first == second else first - second)  # both may be infinite
    return float(np.std(errors))


def piloted_density(
    specification: Specification, observations: Observations, priors: Mapping[str, Prior]
) -> tuple[Density, Floats, Floats]:
    """With about the centre of θ's posterior, and a root of its covariance."""
    build: Callable[..., Density] = functools.partial(Density, specification, observations, priors)
    look_aheads = sorted({min(x, int(observations.ticks[-1])) for x in _LOOK_AHEADS})
    careful = functools.partial(build, np.float64, is_whole=False)
    for look_ahead in look_aheads:
        density = build(np.float32, look_ahead)
        start = density.chart.nearest(as_if_all_premium(observations))
        guess = run_pilot(density, start)
        if look_ahead == look_aheads[-1] or (
            guess and _discrepancy(density, careful(look_aheads[-1]), *guess) < _LOOK_AHEAD_TOLERANCE
        ):
            break
    if guess and _discrepancy(density, careful(look_ahead), *guess) < _ROUNDING_TOLERANCE:
        return density, *guess
    if guess := run_pilot(density := build(np.float64, look_ahead), start):
        return density, *guess
    return build(np.float64, look_ahead), np.zeros(start.size), _PLAIN_SCALE * np.eye(start.size)  # slow, but as exact
