"""The derivatives of `guide`, in reverse. A name that ends in _bar is Φ's derivative in that quantity."""

from fbm_sv.models.rough.guide import (
    COUPLING,
    G0,
    G1,
    GAIN0,
    GAIN1,
    L10,
    LAW_SIZE,
    LINEAR,
    MESSAGE_SIZE,
    PRECISION,
    R0,
    R1,
    SHOCK_LINEAR,
    SHOCK_PRECISION,
    U0,
    U1,
    W0,
    W1,
    H,
    Y,
    step_at,
    times,
)
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.system import B0, B1, D0, D1, DECAY, READING_SIZE, READINGS
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.numerics.functions import fill
from fbm_sv.numerics.jit import compiled, kernel
from fbm_sv.numerics.lanes import Lanes, load, splat, store, total

# The work space: J_bar, and the derivatives in JB₀ and JB₁.
_U0_BAR, _U1_BAR, WORK_SIZE = (FACTORS * (FACTORS + i) for i in range(3))


@compiled
def _add(array: Floats, at: int, value: Lanes) -> None:
    store(array, at, load(array, at) + value)


@kernel
def draw_adjoint(
    table: Floats, kinds: Integers, z: Floats, laws: Floats, outputs_bar: Floats, z_bar: Floats, table_bar: Floats
) -> None:
    y_bar = splat(0.0)
    for t in range(kinds.shape[1] - 1, -1, -1):
        step, law = step_at(t), t * LAW_SIZE
        y, w0, w1 = load(laws, law + Y), laws[law + W0], laws[law + W1]
        w0_bar = w0 + outputs_bar[0, t] + total(load(table, step + B0) * y_bar)
        w1_bar = w1 + total(load(table, step + B1) * y_bar)
        _add(table_bar, step + DECAY, y_bar * y)
        _add(table_bar, step + B0, w0 * y_bar)
        _add(table_bar, step + B1, w1 * y_bar)
        y_bar = load(table, step + DECAY) * y_bar
        for series in range(kinds.shape[0]):
            at, bar = READINGS + kinds[series, t] * READING_SIZE, outputs_bar[1 + series, t]
            w0_bar, w1_bar, y_bar = (
                w0_bar + bar * table[at + D0],
                w1_bar + bar * table[at + D1],
                y_bar + bar * load(table, at),
            )
            _add(table_bar, at, bar * y)
            table_bar[at + D0] += bar * w0
            table_bar[at + D1] += bar * w1
        e0 = w0_bar * laws[law + R0]
        e1 = (w1_bar - laws[law + L10] * e0) * laws[law + R1]
        z_bar[2 * t], z_bar[2 * t + 1] = e0 - z[2 * t], e1 - z[2 * t + 1]
        y_bar = y_bar - e0 * load(laws, law + GAIN0) - e1 * load(laws, law + GAIN1)


@kernel
def weigh_adjoint(
    table: Floats,
    kinds: Integers,
    terms: Floats,
    messages: Floats,
    laws: Floats,
    z: Floats,
    z_bar: Floats,
    work: Floats,
    terms_bar: Floats,
    table_bar: Floats,
) -> None:
    """After `draw_adjoint`, which leaves g_bar in z_bar + z."""
    fill(work, 0.0)
    h_bar = splat(0.0)
    for t in range(kinds.shape[1]):
        step, later, law = step_at(t), (t + 1) * MESSAGE_SIZE, t * LAW_SIZE
        gain0, gain1, y = load(laws, law + GAIN0), load(laws, law + GAIN1), load(laws, law + Y)
        g0, g1, r0, r1, l10 = laws[law + G0], laws[law + G1], laws[law + R0], laws[law + R1], laws[law + L10]
        e0, e1, w0, w1 = z_bar[2 * t] + z[2 * t], z_bar[2 * t + 1] + z[2 * t + 1], laws[law + W0], laws[law + W1]

        # Back through the integral over w, to the quadratic form.
        n1_bar = (e1 * y + 2.0 * times(work, 0, laws, law + GAIN1) + g1 * h_bar) * -r1
        n0_bar = (e0 * y + 2.0 * times(work, 0, laws, law + GAIN0) + g0 * h_bar + l10 * n1_bar) * -r0
        g1_bar = (e1 - total(gain1 * h_bar)) * r1
        g0_bar = (e0 - total(gain0 * h_bar) - l10 * g1_bar) * r0
        m11_bar = 0.5 * r1 * (r1 - e1 * w1 - total(n1_bar * gain1) - g1_bar * g1)
        m01_bar = -r0 * (e0 * w1 + total(n1_bar * gain0) + g1_bar * g0 + 2 * l10 * m11_bar)
        m00_bar = 0.5 * r0 * (r0 - e0 * w0 - total(n0_bar * gain0) - g0_bar * g0 - l10 * m01_bar)

        for series in range(kinds.shape[0]):
            at = READINGS + kinds[series, t] * READING_SIZE
            precision, linear = terms[PRECISION + 2 * series, t], terms[LINEAR + 2 * series, t]
            c, d0, d1 = load(table, at), table[at + D0], table[at + D1]
            along0, along1, pulled = total(n0_bar * c), total(n1_bar * c), times(work, 0, table, at)
            slope0, slope1 = along0 + m00_bar * d0 + m01_bar * d1, along1 + m11_bar * d1
            terms_bar[PRECISION + 2 * series, t] = total(pulled * c) + d0 * slope0 + d1 * slope1
            terms_bar[LINEAR + 2 * series, t] = total(h_bar * c) + g0_bar * d0 + g1_bar * d1
            _add(table_bar, at, precision * (2.0 * pulled + d0 * n0_bar + d1 * n1_bar) + linear * h_bar)
            table_bar[at + D0] += precision * (slope0 + m00_bar * d0) + linear * g0_bar
            table_bar[at + D1] += precision * (slope1 + m01_bar * d0 + m11_bar * d1) + linear * g1_bar
            if series == 0:
                coupling = terms[COUPLING, t]
                terms_bar[COUPLING, t] = slope0 + m00_bar * d0
                _add(table_bar, at, coupling * n0_bar)
                table_bar[at + D0] += 2 * coupling * m00_bar
                table_bar[at + D1] += coupling * m01_bar
        terms_bar[SHOCK_PRECISION, t], terms_bar[SHOCK_LINEAR, t] = m00_bar, g0_bar

        # And on to the later message.
        decay, b0, b1 = load(table, step + DECAY), load(table, step + B0), load(table, step + B1)
        h, u0, u1 = load(messages, later + H), load(messages, later + U0), load(messages, later + U1)
        u0_bar, u1_bar = decay * n0_bar + m00_bar * b0, decay * n1_bar + m01_bar * b0 + m11_bar * b1
        store(work, _U0_BAR, u0_bar)
        store(work, _U1_BAR, u1_bar)
        _add(table_bar, step + B0, m00_bar * u0 + m01_bar * u1 + g0_bar * h + times(messages, later, work, _U0_BAR))
        _add(table_bar, step + B1, m11_bar * u1 + g1_bar * h + times(messages, later, work, _U1_BAR))
        through_j = splat(0.0)
        for j in range(FACTORS):
            row = load(work, j * FACTORS) * table[step + DECAY + j]
            through_j += row * load(messages, later + j * FACTORS)
            outer = u0_bar * table[step + B0 + j] + b0 * work[_U0_BAR + j]
            outer += u1_bar * table[step + B1 + j] + b1 * work[_U1_BAR + j]
            store(work, j * FACTORS, decay * row + 0.5 * outer)
        _add(table_bar, step + DECAY, n0_bar * u0 + n1_bar * u1 + h_bar * h + 2.0 * through_j)
        h_bar = decay * h_bar + g0_bar * b0 + g1_bar * b1
