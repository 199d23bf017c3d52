"""A return given the path: a mixture of normals for a calm day, a wild one, a jump and a large jump."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fbm_sv.models.rough.parameters import LARGE_JUMP_FACTOR, LARGE_JUMP_SHARE, WILD_RATIO
from fbm_sv.numerics.arrays import Floats

JUMPS = slice(2, None)


class ReturnLaw(NamedTuple):
    """The first axis has the four cases. Each adds `extra` to the variance, and takes half as much from the mean."""

    chances: Floats
    extra: Floats

    @classmethod
    def of(cls, own: Floats, wild: Floats, odds: Floats, jump_size: ArrayLike) -> "ReturnLaw":
        """`own` is the variance that leverage leaves, `wild` the chance of a wild day, and `odds` those of a jump."""
        calm, jump = own / (1 + wild * (WILD_RATIO - 1)), np.square(jump_size)
        weights = np.broadcast_arrays(1 - wild, wild, odds * (1 - LARGE_JUMP_SHARE), odds * LARGE_JUMP_SHARE)
        extra = np.broadcast_arrays(calm - own, WILD_RATIO * calm - own, jump, LARGE_JUMP_FACTOR**2 * jump)
        return cls(np.array(weights) / (1 + odds), np.array(extra))

    def normal_scores(self, miss: Floats, variance: Floats) -> Floats:
        side = np.where(miss > 0, -1, 1)
        tails = special.ndtr(side * (miss + self.extra / 2) / np.sqrt(variance + self.extra))
        return side * special.ndtri(np.clip((self.chances * tails).sum(axis=0), 1e-300, 1 - 1e-16))


def rounding_variance(returns: Floats) -> float:
    """Of a price on a grid. It keeps a zero return from pulling variance to 0.

    Moves of one tick are about twice as common as zeros, so this quantile is their middle.
    """
    return float(np.quantile(np.abs(returns[returns != 0]), min(np.mean(returns == 0), 0.5)) ** 2 / 6)
