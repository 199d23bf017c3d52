"""The fine path given its values at block ends, exactly, in O(N log N).

Davies–Harte noise is periodic on 2N steps, and so is the solution Y of Y[j+1] = aY[j] + σ_X ΔB[j]
with a = 1 − κδ. Its Fourier coefficients are independent, with the spectrum
S(ω) = σ_X² δ^2H λ(ω) / |e^iω − a|². The block-end values have coefficients c = FŶ with the diagonal
covariance Λ = FSFᵀ, so both their density and the conditional path are elementwise:

    Ŷ = √S Z + S Fᵀ Λ⁻¹ (c − F √S Z),        −log p(c) = ½ Σ (c²/Λ + log Λ).
"""

import math
from typing import NamedTuple

import numpy as np

from fbm_sv.models.common.grid import Grid
from fbm_sv.models.paper.aliasing import fold, fold_spectrum, unfold, unfold_spectrum
from fbm_sv.noise.spectra import white_spectrum
from fbm_sv.numerics.arrays import Floats, aligned
from fbm_sv.numerics.fourier import Plan, analyse, make_plan, synthesise
from fbm_sv.numerics.functions import sum_of_logs
from fbm_sv.numerics.jit import compiled

# Rows of `Kriging.spectra`, `Kriging.fine` and `Kriging.coarse`.
_CHORD, _GAIN, _ROOT, _POWER, _POWER_SLOPE = range(5)
SIGNAL, _CORRECTION, _SCRATCH = range(3)
ENDS, _COEFFICIENTS, _WEIGHTS, _COARSE_POWER, _COARSE_SLOPE = range(5)


class Kriging(NamedTuple):
    fine_plan: Plan
    coarse_plan: Plan
    spectra: Floats
    fine: Floats
    coarse: Floats


def make_kriging(grid: Grid) -> Kriging:
    big, n = grid.half_length, grid.padded_blocks
    spectra = aligned(5 * (big + 8)).reshape(5, -1)
    spectra[_CHORD] = 4 * np.sin(np.pi * np.arange(big + 8) / (2 * big)) ** 2  # |e^iω − 1|²
    fine, coarse = aligned(6 * big).reshape(3, -1), aligned(10 * n).reshape(5, -1)
    return Kriging(make_plan(big), make_plan(n), spectra, fine, coarse)


@compiled
def _multiply(spectrum: Floats, source: Floats, out: Floats) -> None:
    n = source.size // 2
    for k in range(n):
        out[k] = spectrum[k] * source[k]
        out[n + k] = spectrum[k] * source[n + k]
    out[n] = spectrum[n] * source[n]


@compiled
def krige(work: Kriging, amplitudes: Floats, scale: float, reversion: float, z: Floats) -> float:
    """Fill `fine[SIGNAL]` with Y given `coarse[ENDS]`, and return −log p(c). `reversion` is κδ."""
    spectra, signal, correction = work.spectra, work.fine[SIGNAL], work.fine[_CORRECTION]
    big, n = z.size // 2, work.coarse.shape[1] // 2
    chord, gain, root, power = spectra[_CHORD], spectra[_GAIN], spectra[_ROOT], spectra[_POWER]
    for k in range(big + 1):
        gain[k] = 1 / (reversion * reversion + (1 - reversion) * chord[k])
        root[k] = scale * amplitudes[k] * math.sqrt(gain[k])
        power[k] = root[k] * root[k]
    coefficients, weights = work.coarse[_COEFFICIENTS], work.coarse[_WEIGHTS]
    precision = work.coarse[_COARSE_POWER]
    fold_spectrum(power, precision[: n + 1], big // n)
    for k in range(n + 1):
        precision[k] = 1 / precision[k]
    for k in range(1, n):
        precision[n + k] = precision[k]

    analyse(work.coarse_plan, work.coarse[ENDS], coefficients)
    _multiply(root, z, signal)
    fold(signal, weights)
    squares = 0.0
    for k in range(2 * n):
        weights[k] = precision[k] * (coefficients[k] - weights[k])
        squares += precision[k] * coefficients[k] * coefficients[k]
    unfold(weights, correction)
    last = signal[big] + power[big] * correction[big]
    for k in range(big):
        signal[k] += power[k] * correction[k]
        signal[big + k] += power[k] * correction[big + k]
    signal[big] = last
    synthesise(work.fine_plan, signal, signal)
    return 0.5 * (squares - math.log(precision[0] * precision[n])) - sum_of_logs(precision[1:n])


@compiled
def krige_adjoint(
    work: Kriging, table: Floats, reversion: float, z: Floats, slopes: Floats, z_gradient: Floats
) -> tuple[float, float, float]:
    """Pull the gradient in Y back to Z and to `coarse[ENDS]`, adding that of −log p(c).

    `table` has the rows √λ and its slope. Returns the slopes in log `scale`, in the table
    position and in `reversion`.
    """
    spectra, signal, scratch = work.spectra, work.fine[SIGNAL], work.fine[_SCRATCH]
    big, n = z.size // 2, work.coarse.shape[1] // 2
    root, power, correction = spectra[_ROOT], spectra[_POWER], work.fine[_CORRECTION]
    coefficients, weights = work.coarse[_COEFFICIENTS], work.coarse[_WEIGHTS]
    precision, coarse_slope = work.coarse[_COARSE_POWER], work.coarse[_COARSE_SLOPE]

    analyse(work.fine_plan, slopes, signal)
    _multiply(power, signal, scratch)
    fold(scratch, weights)
    for k in range(2 * n):
        weights[k] *= precision[k]
    unfold(weights, scratch)
    for k in range(2 * n):
        whitened = precision[k] * coefficients[k]
        weights[k] += whitened
        coarse_slope[k] = 0.5 * (precision[k] - whitened * whitened)
    synthesise(work.coarse_plan, weights, work.coarse[ENDS])
    for k in range(1, n):
        coarse_slope[k] += coarse_slope[n + k]

    root_slope = spectra[_POWER_SLOPE]
    unfold_spectrum(coarse_slope[: n + 1], root_slope, big // n)
    last = signal[big] - scratch[big]
    signal[big] = scratch[big] = 0.0  # this slot is frequency N, not the sine of frequency 0
    for k in range(big):
        cosine, sine = signal[k] - scratch[k], signal[big + k] - scratch[big + k]
        z_gradient[k], z_gradient[big + k] = root[k] * cosine, root[k] * sine
        power_slope = root_slope[k] + cosine * correction[k] + sine * correction[big + k]
        root_slope[k] = 2 * root[k] * power_slope + cosine * z[k] + sine * z[big + k]
    z_gradient[big] = root[big] * last
    root_slope[big] = 2 * root[big] * (root_slope[big] + last * correction[big]) + last * z[big]

    scale_slope = position_slope = reversion_slope = 0.0
    for k in range(big + 1):
        log_slope = root_slope[k] * root[k]
        scale_slope += log_slope
        position_slope += log_slope * table[1, k] / table[0, k]
        reversion_slope += log_slope * spectra[_GAIN, k] * (0.5 * spectra[_CHORD, k] - reversion)
    return scale_slope, position_slope, reversion_slope


def driving_normals(work: Kriging, reversion: float, z: Floats) -> Floats:
    """The paper's Z for the path that `krige` last made from z: the Fourier coefficients of its whitened shocks.

    The shocks' transform is (e^iω − a) Ŷ, so Z is Ŷ/√S turned by the phase of e^iω − a.
    """
    big = z.size // 2
    root = work.spectra[_ROOT]
    whitened = z + np.concatenate([root[: big + 1], root[1:big]]) * work.fine[_CORRECTION]
    difference = np.exp(1j * np.pi * np.arange(big + 1) / big) - (1 - reversion)
    turned = white_spectrum(whitened) * difference / np.abs(difference)
    turned[1:-1] *= np.sqrt(2)
    return np.concatenate([turned.real, turned.imag[1:-1]])
