"""A triangular map from w ~ N(0, I) to block-end values that already agree with the data.

Write d = X − μ_X at block ends, so that d' = φd + g with g the block's shock. Each g is drawn from
a Gaussian that combines three things: its prediction from past shocks, N(m, q); the block's return,
which linearised reads e = (β + e/4)g + N(0, v) with e = (return − drift)·exp(−X/2); and a message
exp(−½Jd'² + hd') from all later data, found by a backward pass around a rough reference path.
Under innovation leverage the return sees only the surprise, and e gains β(m + q/4); the second term is Itô's.
Any such map gives the exact posterior once its Jacobian is counted. A closer one gives more speed.
"""

import math
from typing import NamedTuple

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.grid import Grid
from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.numerics.functions import exp, fill, sum_of_logs
from fbm_sv.numerics.jit import compiled
from fbm_sv.numerics.lanes import WIDTH, load, splat, store, total

# Entries of `Guide.inputs` and `Guide.slopes`: the predictor's weights come first.
PHI, Q, BETA, V, DRIFT, LEVEL, START, PROXY_SHIFT, PROXY_PRECISION, REFERENCE_SHIFT = range(WIDTH, WIDTH + 10)
SURPRISE = REFERENCE_SHIFT + 1  # 1 for innovation leverage, else 0

# Rows of `Guide.data`. A return is filed under the last block of its interval, SPAN blocks long.
RETURN, SPAN, PROXY, HAS_PROXY, REFERENCE, REFERENCE_SCALE = range(6)

# Rows of `Guide.trace`.
DEVIATION, J, H, J_SLOPE, H_SLOPE, _SHOCK, _PREDICTION, _SCALE, _EXCESS, _VARIANCE = range(10)


class Guide(NamedTuple):
    decays: Floats
    inputs: Floats
    slopes: Floats
    data: Floats
    trace: Floats
    states: Floats  # of the predictor, before each block


def make_guide(observations: Observations, grid: Grid, decays: Floats) -> Guide:
    ends = grid.nodes // grid.block_steps
    data = np.zeros((6, ends[-1] + 1))
    data[RETURN, ends[1:] - 1], data[SPAN, ends[1:] - 1] = observations.returns, np.diff(ends)
    data[PROXY, ends], data[HAS_PROXY, ends] = (
        np.nan_to_num(observations.proxy),
        np.isfinite(observations.proxy),
    )
    data[REFERENCE] = np.interp(np.arange(ends[-1] + 1), ends, observations.local_log_variance())
    data[REFERENCE_SCALE] = np.exp(-data[REFERENCE] / 2)
    circle = 2 * grid.padded_blocks
    inputs, slopes = (aligned(SURPRISE + 1) for _ in range(2))
    return Guide(decays, inputs, slopes, data, np.zeros((10, circle + 1)), aligned(WIDTH * circle))


@compiled
def advance(guide: Guide, w: Floats) -> float:
    """Fill `trace[DEVIATION]` around the circle, and return −log|∂g/∂w|."""
    p, data, trace = guide.inputs, guide.data, guide.trace
    phi, beta, drift = p[PHI], p[BETA], p[DRIFT]
    prior_precision, inverse_v = 1 / p[Q], 1 / p[V]
    weights, decays, state = load(p, 0), load(guide.decays, 0), splat(0.0)
    blocks = data.shape[1] - 1
    d = trace[DEVIATION, 0] = p[START]
    explained = 0.0  # of a return that spans several blocks
    for k in range(blocks):
        span, message = data[SPAN, k], trace[J, k + 1]
        store(guide.states, WIDTH * k, state)
        prediction = total(weights * state)
        scale = exp(-0.5 * p[LEVEL] - 0.25 * (1 + phi) * d)
        excess = data[RETURN, k] - drift * span - explained
        e = excess * scale
        loading = beta + 0.25 * e
        weight = inverse_v / span if span else 0.0
        precision = prior_precision + message + weight * loading * loading
        variance = 1 / precision
        target = e + p[SURPRISE] * beta * (prediction + 0.25 * p[Q])
        pull = prediction * prior_precision + weight * loading * target + trace[H, k + 1] - message * phi * d
        shock = variance * (pull + w[k] * math.sqrt(precision))
        if span:
            explained = 0.0
        else:
            explained += beta * shock / scale
        trace[_SHOCK, k], trace[_PREDICTION, k], trace[_SCALE, k] = shock, prediction, scale
        trace[_EXCESS, k], trace[_VARIANCE, k] = excess, variance
        d = trace[DEVIATION, k + 1] = phi * d + shock
        state = decays * state + shock
    sd = math.sqrt(p[Q])
    for k in range(blocks, w.size):
        store(guide.states, WIDTH * k, state)
        shock = total(weights * state) + sd * w[k]
        d = trace[DEVIATION, k + 1] = phi * d + shock
        state = decays * state + shock
    return -0.5 * sum_of_logs(trace[_VARIANCE, :blocks]) - (w.size - blocks) * math.log(sd)


@compiled
def advance_adjoint(guide: Guide, w: Floats, d_slopes: Floats, last_slope: float, w_gradient: Floats) -> None:
    """Given slopes in d_0..d_(2n−1) and in d_2n, fill `w_gradient`, `slopes` and the messages' slopes."""
    p, data, trace, out = guide.inputs, guide.data, guide.trace, guide.slopes
    phi, beta = p[PHI], p[BETA]
    prior_precision, inverse_v, sd = 1 / p[Q], 1 / p[V], math.sqrt(p[Q])
    weights, decays = load(p, 0), load(guide.decays, 0)
    state_slope = weights_slope = splat(0.0)
    blocks = data.shape[1] - 1
    d_slope = last_slope
    phi_slope = sd_slope = 0.0
    for k in range(w.size - 1, blocks - 1, -1):
        shock_slope = d_slope + total(state_slope)
        w_gradient[k] = sd * shock_slope
        sd_slope += w[k] * shock_slope
        weights_slope += shock_slope * load(guide.states, WIDTH * k)
        state_slope = decays * state_slope + shock_slope * weights
        phi_slope += d_slope * trace[DEVIATION, k]
        d_slope = phi * d_slope + d_slopes[k]

    explained_slope = beta_slope = drift_slope = level_slope = prior_slope = log_v_slope = ito_slope = 0.0
    for k in range(blocks - 1, -1, -1):
        span, message, d = data[SPAN, k], trace[J, k + 1], trace[DEVIATION, k]
        shock, scale, variance = trace[_SHOCK, k], trace[_SCALE, k], trace[_VARIANCE, k]
        e = trace[_EXCESS, k] * scale
        loading = beta + 0.25 * e
        weight = inverse_v / span if span else 0.0
        shock_slope = d_slope + total(state_slope)
        log_scale_slope = 0.0
        if span:
            explained_slope = 0.0
        else:
            shock_slope += explained_slope * beta / scale
            beta_slope += explained_slope * shock / scale
            log_scale_slope = -explained_slope * beta * shock / scale
        spread = math.sqrt(variance)
        w_gradient[k] = spread * shock_slope
        pull_slope = variance * shock_slope
        precision_slope = 0.5 * variance - pull_slope * (shock - 0.5 * spread * w[k])
        expected = p[SURPRISE] * (trace[_PREDICTION, k] + 0.25 * p[Q])
        target, target_slope = e + beta * expected, weight * pull_slope * loading
        loading_slope = weight * (pull_slope * target + 2 * precision_slope * loading)
        e_slope = target_slope + 0.25 * loading_slope
        prediction_slope = pull_slope * prior_precision + p[SURPRISE] * beta * target_slope
        ito_slope += target_slope
        log_scale_slope += e_slope * e
        explained_slope -= e_slope * scale

        trace[J_SLOPE, k + 1] = precision_slope - pull_slope * phi * d
        trace[H_SLOPE, k + 1] = pull_slope
        beta_slope += loading_slope + target_slope * expected
        drift_slope -= e_slope * scale * span
        level_slope -= 0.5 * log_scale_slope
        prior_slope += precision_slope + pull_slope * trace[_PREDICTION, k]
        log_v_slope -= weight * loading * (pull_slope * target + precision_slope * loading)
        weights_slope += prediction_slope * load(guide.states, WIDTH * k)
        state_slope = decays * state_slope + prediction_slope * weights
        carried = d_slope - pull_slope * message
        phi_slope += d * (carried - 0.25 * log_scale_slope)
        d_slope = phi * carried - 0.25 * (1 + phi) * log_scale_slope + d_slopes[k]

    fill(out, 0.0)
    store(out, 0, weights_slope)
    out[PHI], out[BETA], out[DRIFT], out[LEVEL], out[START] = (
        phi_slope,
        beta_slope,
        drift_slope,
        level_slope,
        d_slope,
    )
    out[V] = log_v_slope * inverse_v
    out[Q] = 0.5 * (sd_slope / sd - (w.size - blocks) * prior_precision) - prior_slope * prior_precision**2
    out[Q] += 0.25 * p[SURPRISE] * beta * ito_slope
