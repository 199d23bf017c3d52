"""From standard normals z to each day's noise w, through a Gaussian stand-in for the posterior.

Each reading x has a stand-in log likelihood linear·x − precision·x²/2. So has w₀, which is also coupled to the
first reading. `weigh` sums those of all later days into a message h·y − yᵀJy/2, and `draw` then takes each day's
w from its Gaussian law given the day before. Were the stand-in exact, z would be N(0, I) whatever θ. It only
chooses coordinates: the Jacobian is exact, and so is the posterior.
"""

import math

from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.system import B0, B1, D0, D1, DECAY, LEAD_IN, READING_SIZE, READINGS, STEP_SIZE
from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.numerics.jit import compiled, kernel
from fbm_sv.numerics.lanes import Lanes, load, splat, store, total

# The rows of `terms`. Each reading has its own pair.
COUPLING, SHOCK_PRECISION, SHOCK_LINEAR, PRECISION, LINEAR = range(5)
# Each step's message from the later ones: J, h, JB₀ and JB₁.
H, U0, U1, MESSAGE_SIZE = (FACTORS * (FACTORS + i) for i in range(4))
# Each step's law, w = L⁻ᵀ(z + g − Gy), and what was drawn. R is the reciprocal of L's diagonal, and y the day before's.
GAIN0, GAIN1, Y = (FACTORS * i for i in range(3))
G0, G1, R0, R1, L10, W0, W1 = range(3 * FACTORS, 3 * FACTORS + 7)
LAW_SIZE = 4 * FACTORS


@compiled
def step_at(step: int) -> int:
    return min(step, LEAD_IN) * STEP_SIZE


@compiled
def times(matrix: Floats, at: int, vector: Floats, start: int) -> Lanes:
    """For a symmetric matrix. Two sums halve the wait."""
    even, odd = splat(0.0), splat(0.0)
    for j in range(0, FACTORS, 2):
        even += load(matrix, at + j * FACTORS) * vector[start + j]
        odd += load(matrix, at + (j + 1) * FACTORS) * vector[start + j + 1]
    return even + odd


@kernel
def weigh(table: Floats, kinds: Integers, terms: Floats, messages: Floats, laws: Floats) -> float:
    """`kinds` says which reading each series has at each step. Returns Σ log det L."""
    log_determinant, product = 0.0, 1.0
    for t in range(kinds.shape[1] - 1, -1, -1):
        step, earlier, later, law = step_at(t), t * MESSAGE_SIZE, (t + 1) * MESSAGE_SIZE, t * LAW_SIZE
        decay, b0, b1 = load(table, step + DECAY), load(table, step + B0), load(table, step + B1)
        h, u0, u1 = (
            load(messages, later + H),
            times(messages, later, table, step + B0),
            times(messages, later, table, step + B1),
        )
        store(messages, later + U0, u0)
        store(messages, later + U1, u1)

        # The quadratic form in w and y: m for ww, n for wy, and J for yy.
        coupling = terms[COUPLING, t]
        m00 = 1 + terms[SHOCK_PRECISION, t] + 2 * coupling * table[READINGS + D0] + total(b0 * u0)
        m01, m11 = coupling * table[READINGS + D1] + total(b0 * u1), 1 + total(b1 * u1)
        n0, n1 = decay * u0 + coupling * load(table, READINGS), decay * u1
        g0, g1, h = terms[SHOCK_LINEAR, t] + total(b0 * h), total(b1 * h), decay * h
        for j in range(FACTORS):
            store(
                messages, earlier + j * FACTORS, load(messages, later + j * FACTORS) * (decay * table[step + DECAY + j])
            )
        for series in range(kinds.shape[0]):
            at = READINGS + kinds[series, t] * READING_SIZE
            precision, linear = terms[PRECISION + 2 * series, t], terms[LINEAR + 2 * series, t]
            c, d0, d1 = load(table, at), table[at + D0], table[at + D1]
            m00, m01, m11 = m00 + precision * d0 * d0, m01 + precision * d0 * d1, m11 + precision * d1 * d1
            g0, g1, h = g0 + linear * d0, g1 + linear * d1, h + linear * c
            weighted = precision * c
            n0, n1 = n0 + d0 * weighted, n1 + d1 * weighted
            for j in range(FACTORS):
                store(messages, earlier + j * FACTORS, load(messages, earlier + j * FACTORS) + table[at + j] * weighted)

        # Integrate w out. Neither root waits for the other.
        determinant = m00 * m11 - m01 * m01
        r0, r1 = 1 / math.sqrt(m00), math.sqrt(m00 / determinant)
        l10, gain0, g0 = m01 * r0, n0 * r0, g0 * r0
        gain1, g1 = (n1 - l10 * gain0) * r1, (g1 - l10 * g0) * r1
        store(laws, law + GAIN0, gain0)
        store(laws, law + GAIN1, gain1)
        laws[law + G0], laws[law + G1], laws[law + R0], laws[law + R1], laws[law + L10] = g0, g1, r0, r1, l10
        for j in range(FACTORS):
            row = load(messages, earlier + j * FACTORS)
            store(messages, earlier + j * FACTORS, row - gain0 * laws[law + GAIN0 + j] - gain1 * laws[law + GAIN1 + j])
        store(messages, earlier + H, h - g0 * gain0 - g1 * gain1)
        product *= determinant
        if t & 7 == 0:
            log_determinant, product = log_determinant + 0.5 * math.log(product), 1.0
    return log_determinant


@kernel
def draw(table: Floats, kinds: Integers, z: Floats, laws: Floats, outputs: Floats) -> float:
    """The rows of `outputs` are w₀ and each series' reading. Returns (|w|² − |z|²)/2."""
    y, excess = splat(0.0), 0.0
    for t in range(kinds.shape[1]):
        step, law = step_at(t), t * LAW_SIZE
        w1 = (z[2 * t + 1] + laws[law + G1] - total(load(laws, law + GAIN1) * y)) * laws[law + R1]
        w0 = (z[2 * t] + laws[law + G0] - total(load(laws, law + GAIN0) * y) - laws[law + L10] * w1) * laws[law + R0]
        store(laws, law + Y, y)
        laws[law + W0], laws[law + W1], outputs[0, t] = w0, w1, w0
        for series in range(kinds.shape[0]):
            at = READINGS + kinds[series, t] * READING_SIZE
            outputs[1 + series, t] = total(load(table, at) * y) + table[at + D0] * w0 + table[at + D1] * w1
        y = load(table, step + DECAY) * y + w1 * load(table, step + B1) + w0 * load(table, step + B0)
        excess += w0 * w0 + w1 * w1 - z[2 * t] * z[2 * t] - z[2 * t + 1] * z[2 * t + 1]
    store(laws, kinds.shape[1] * LAW_SIZE + Y, y)
    return 0.5 * excess
