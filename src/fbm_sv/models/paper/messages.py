"""The guide's backward pass: what later data say about d at each block end, as exp(−½Jd² + hd).

It treats shocks as independent and linearises each return around the reference path d̄, as
e(d) ≈ ē(1 − (d − d̄)/2). Given its return, a block then moves d to slope·d + push + N(0, noise).
Linearising keeps half of a return's Fisher information about d; `_CURVATURE` restores the rest.
"""

import math

from fbm_sv.models.paper.guide import (
    BETA,
    DRIFT,
    H_SLOPE,
    HAS_PROXY,
    J_SLOPE,
    LEVEL,
    PHI,
    PROXY,
    PROXY_PRECISION,
    PROXY_SHIFT,
    REFERENCE,
    REFERENCE_SCALE,
    REFERENCE_SHIFT,
    RETURN,
    SPAN,
    Guide,
    H,
    J,
    Q,
    V,
)
from fbm_sv.numerics.arrays import Floats
from fbm_sv.numerics.jit import compiled

_CURVATURE = 0.25


@compiled
def _linearise(p: Floats, data: Floats, k: int, level_scale: float) -> tuple[float, ...]:
    """Block k's model, return ≈ intercept − (e/2)d = loading·g + N(0, v). Longer returns are left out."""
    used = 1.0 if data[SPAN, k] == 1 else 0.0
    scale = used * data[REFERENCE_SCALE, k] * level_scale
    e = (data[RETURN, k] - p[DRIFT]) * scale
    reference = data[REFERENCE, k] - p[REFERENCE_SHIFT] - p[LEVEL]
    loading = used * p[BETA] + 0.25 * e
    precision = 1 / (p[V] + loading * loading * p[Q])
    return (
        used,
        scale,
        e,
        reference,
        e * (1 + 0.5 * reference),
        loading,
        precision,
        loading * p[Q] * precision,
    )


@compiled
def pass_messages(guide: Guide) -> None:
    p, data, trace = guide.inputs, guide.data, guide.trace
    level_scale = math.exp(0.5 * p[REFERENCE_SHIFT])
    j = h = 0.0
    for k in range(data.shape[1] - 1, 0, -1):
        proxy_precision = data[HAS_PROXY, k] * p[PROXY_PRECISION]
        j = trace[J, k] = j + proxy_precision
        h = trace[H, k] = h + proxy_precision * (data[PROXY, k] - p[PROXY_SHIFT])
        used, _, e, reference, intercept, _, precision, gain = _linearise(p, data, k - 1, level_scale)
        slope, push, noise = p[PHI] - 0.5 * gain * e, gain * intercept, p[Q] * p[V] * precision
        damping = 1 / (1 + noise * j)
        h = slope * damping * (h - j * push) + 0.5 * e * intercept * precision
        h += used * (_CURVATURE * reference - 0.5)
        j = slope * slope * damping * j + 0.25 * e * e * precision + used * _CURVATURE


@compiled
def pass_messages_adjoint(guide: Guide) -> None:
    """Add to `guide.slopes` what flows through the messages."""
    p, data, trace, out = guide.inputs, guide.data, guide.trace, guide.slopes
    level_scale = math.exp(0.5 * p[REFERENCE_SHIFT])
    phi, q, v = p[PHI], p[Q], p[V]
    j_slope = h_slope = phi_slope = q_slope = v_slope = beta_slope = drift_slope = 0.0
    reference_total = log_scale_total = proxy_precision_slope = proxy_shift_slope = 0.0
    for k in range(1, data.shape[1]):
        j, h = trace[J, k], trace[H, k]
        used, scale, e, reference, intercept, loading, precision, gain = _linearise(p, data, k - 1, level_scale)
        slope, push, noise = phi - 0.5 * gain * e, gain * intercept, q * v * precision
        damping = 1 / (1 + noise * j)

        slope_slope = damping * (h_slope * (h - j * push) + 2 * j_slope * slope * j)
        push_slope = -h_slope * slope * damping * j
        denominator_slope = -damping * damping * slope * (h_slope * (h - j * push) + j_slope * slope * j)
        noise_slope = denominator_slope * j
        gain_slope = push_slope * intercept - 0.5 * slope_slope * e
        intercept_slope = push_slope * gain + 0.5 * h_slope * e * precision
        precision_slope = (
            gain_slope * loading * q + noise_slope * q * v + e * (0.5 * h_slope * intercept + 0.25 * j_slope * e)
        )
        spread_slope = -precision_slope * precision * precision
        loading_slope = q * (gain_slope * precision + 2 * spread_slope * loading)
        e_slope = 0.5 * (precision * (h_slope * intercept + j_slope * e) - slope_slope * gain)
        e_slope += intercept_slope * (1 + 0.5 * reference) + 0.25 * loading_slope

        phi_slope += slope_slope
        q_slope += precision * (gain_slope * loading + noise_slope * v) + spread_slope * loading * loading
        v_slope += noise_slope * q * precision + spread_slope
        beta_slope += used * loading_slope
        drift_slope -= e_slope * scale
        log_scale_total += e_slope * e
        reference_total += 0.5 * intercept_slope * e + used * _CURVATURE * h_slope

        j_slope = slope * damping * (j_slope * slope - h_slope * push) + denominator_slope * noise
        j_slope += trace[J_SLOPE, k]
        h_slope = slope * damping * h_slope + trace[H_SLOPE, k]
        proxy_precision_slope += data[HAS_PROXY, k] * (j_slope + h_slope * (data[PROXY, k] - p[PROXY_SHIFT]))
        proxy_shift_slope -= data[HAS_PROXY, k] * h_slope * p[PROXY_PRECISION]
    out[PHI] += phi_slope
    out[Q] += q_slope
    out[V] += v_slope
    out[BETA] += beta_slope
    out[DRIFT] += drift_slope
    out[LEVEL] -= reference_total
    out[REFERENCE_SHIFT] += 0.5 * log_scale_total - reference_total
    out[PROXY_PRECISION] += proxy_precision_slope
    out[PROXY_SHIFT] += proxy_shift_slope
