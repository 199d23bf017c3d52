"""The guide's coefficients as functions of the parameters, and the adjoint of that step.

`predictor` holds its weights, the log variance of its error and, for innovation leverage, the
correlation of that error with the block's sum of innovations.
"""

import math

from fbm_sv.models.paper.guide import (
    BETA,
    DRIFT,
    LEVEL,
    PHI,
    PROXY_PRECISION,
    PROXY_SHIFT,
    REFERENCE_SHIFT,
    START,
    SURPRISE,
    Guide,
    Q,
    V,
)
from fbm_sv.models.paper.parameters import HURST, KAPPA, MU, MU_X, OFFSET, RHO, SIGMA_X, TAU, X0
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.jit import compiled
from fbm_sv.numerics.lanes import WIDTH, load, store, total


@compiled
def _average_retention(reversion: float, steps: int) -> tuple[float, float]:
    """The share of a step's shock left at the end of its block, on average, and its slope in κδ."""
    value = slope = 0.0
    for _ in range(steps):
        value, slope = 1 + (1 - reversion) * value, (1 - reversion) * slope - value
    return value / steps, slope / steps


@compiled
def set_inputs(guide: Guide, values: Floats, predictor: Floats, mesh: float, steps: int, has_proxy: bool) -> None:
    p, block, rho = guide.inputs, mesh * steps, values[RHO]
    scale = values[SIGMA_X] * _average_retention(values[KAPPA] * mesh, steps)[0]
    store(p, 0, load(predictor, 0))
    p[PHI] = (1 - values[KAPPA] * mesh) ** steps
    p[Q] = scale * scale * math.exp(2 * values[HURST] * math.log(block) + predictor[WIDTH])
    if p[SURPRISE]:
        rho *= predictor[WIDTH + 1]
    p[BETA] = rho * math.sqrt(block / p[Q]) if p[SURPRISE] else rho / scale
    p[V] = (1 - rho) * (1 + rho) * block
    p[DRIFT] = values[MU] * block
    p[LEVEL] = values[MU_X]
    p[START] = values[X0] - values[MU_X]
    p[PROXY_SHIFT] = values[OFFSET] + values[MU_X]
    p[PROXY_PRECISION] = 1 / (values[TAU] * values[TAU])
    # The reference path is the proxy, or else log return variance, which leverage inflates.
    p[REFERENCE_SHIFT] = values[OFFSET] if has_proxy else math.log((p[V] + p[BETA] ** 2 * p[Q]) / block)


@compiled
def set_inputs_adjoint(
    guide: Guide,
    values: Floats,
    predictor: Floats,
    predictor_slopes: Floats,
    mesh: float,
    steps: int,
    has_proxy: bool,
    out: Floats,
) -> float:
    """Add `guide.slopes` to the parameters' gradient. Returns the slope in the table position."""
    p, slopes, block = guide.inputs, guide.slopes, mesh * steps
    if has_proxy:
        out[OFFSET] += slopes[REFERENCE_SHIFT]
    else:
        spread_slope = slopes[REFERENCE_SHIFT] / (p[V] + p[BETA] ** 2 * p[Q])
        slopes[V] += spread_slope
        slopes[BETA] += spread_slope * 2 * p[BETA] * p[Q]
        slopes[Q] += spread_slope * p[BETA] ** 2
    retention, retention_slope = _average_retention(values[KAPPA] * mesh, steps)
    log_q_slope = slopes[Q] * p[Q]
    position_slope = total(load(slopes, 0) * load(predictor_slopes, 0))
    if p[SURPRISE]:
        correlation = predictor[WIDTH + 1]
        product_slope = slopes[BETA] * math.sqrt(block / p[Q]) - 2 * values[RHO] * correlation * block * slopes[V]
        out[RHO] += product_slope * correlation
        position_slope += product_slope * values[RHO] * predictor_slopes[WIDTH + 1]
        log_q_slope -= 0.5 * slopes[BETA] * p[BETA]
        log_scale_slope = 2 * log_q_slope
    else:
        out[RHO] += slopes[BETA] / (values[SIGMA_X] * retention) - 2 * values[RHO] * block * slopes[V]
        log_scale_slope = 2 * log_q_slope - slopes[BETA] * p[BETA]
    out[MU] += slopes[DRIFT] * block
    out[KAPPA] += mesh * log_scale_slope * retention_slope / retention
    out[KAPPA] -= block * slopes[PHI] * (1 - values[KAPPA] * mesh) ** (steps - 1)
    out[MU_X] += slopes[LEVEL] - slopes[START] + slopes[PROXY_SHIFT]
    out[HURST] += 2 * math.log(block) * log_q_slope
    out[SIGMA_X] += log_scale_slope / values[SIGMA_X]
    out[X0] += slopes[START]
    out[OFFSET] += slopes[PROXY_SHIFT]
    out[TAU] -= 2 * slopes[PROXY_PRECISION] * p[PROXY_PRECISION] / values[TAU]
    return position_slope + log_q_slope * predictor_slopes[WIDTH]
