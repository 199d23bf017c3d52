"""The complex FFT behind `fourier`, eight transforms at a time.

A length-8L signal is L elements of eight lanes, stored as eight real parts then eight imaginary
parts. In-place decimation in frequency transforms each lane; `combine_lanes` then joins the eight.
"""

import math

from fbm_sv.numerics.arrays import Floats, Integers
from fbm_sv.numerics.jit import compiled
from fbm_sv.numerics.lanes import Lanes, load, shuffler, splat, store

Complex = tuple[Lanes, Lanes]
Four = tuple[Complex, Complex, Complex, Complex]

_ROOT_HALF = math.sqrt(0.5)
_SIN_3 = math.sin(2 * math.pi / 3)
_COS_5A, _COS_5B = math.cos(2 * math.pi / 5), math.cos(4 * math.pi / 5)
_SIN_5A, _SIN_5B = math.sin(2 * math.pi / 5), math.sin(4 * math.pi / 5)

evens, odds = shuffler(range(0, 16, 2)), shuffler(range(1, 16, 2))


@compiled
def _get(data: Floats, element: int) -> Complex:
    return load(data, 16 * element), load(data, 16 * element + 8)


@compiled
def _put(data: Floats, element: int, a: Complex) -> None:
    store(data, 16 * element, a[0])
    store(data, 16 * element + 8, a[1])


@compiled
def _add(a: Complex, b: Complex) -> Complex:
    return a[0] + b[0], a[1] + b[1]


@compiled
def _sub(a: Complex, b: Complex) -> Complex:
    return a[0] - b[0], a[1] - b[1]


@compiled
def _times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@compiled
def _mix(x: float, a: Complex, y: float, b: Complex) -> Complex:
    return x * a[0] + y * b[0], x * a[1] + y * b[1]


@compiled
def _quarter_turns(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    """a − ib and a + ib."""
    return (a[0] + b[1], a[1] - b[0]), (a[0] - b[1], a[1] + b[0])


@compiled
def _root(roots: Floats, power: int) -> Complex:
    return splat(roots[2 * power]), splat(roots[2 * power + 1])


@compiled
def _dft4(a: Complex, b: Complex, c: Complex, d: Complex) -> Four:
    even, odd = _add(a, c), _add(b, d)
    one, three = _quarter_turns(_sub(a, c), _sub(b, d))
    return _add(even, odd), one, _sub(even, odd), three


@compiled
def _radix2(data: Floats, length: int, gap: int, roots: Floats, stride: int) -> None:
    for start in range(0, length, 2 * gap):
        for j in range(gap):
            a, b = _get(data, start + j), _get(data, start + j + gap)
            _put(data, start + j, _add(a, b))
            _put(data, start + j + gap, _times(_sub(a, b), _root(roots, j * stride)))


@compiled
def _radix3(data: Floats, length: int, gap: int, roots: Floats, stride: int) -> None:
    for start in range(0, length, 3 * gap):
        for j in range(gap):
            i, power = start + j, j * stride
            a, b, c = _get(data, i), _get(data, i + gap), _get(data, i + 2 * gap)
            outer = _add(b, c)
            one, two = _quarter_turns(_mix(1.0, a, -0.5, outer), _mix(_SIN_3, b, -_SIN_3, c))
            _put(data, i, _add(a, outer))
            _put(data, i + gap, _times(one, _root(roots, power)))
            _put(data, i + 2 * gap, _times(two, _root(roots, 2 * power)))


@compiled
def _radix4(data: Floats, length: int, gap: int, roots: Floats, stride: int) -> None:
    for start in range(0, length, 4 * gap):
        for j in range(gap):
            i, power = start + j, j * stride
            y = _dft4(_get(data, i), _get(data, i + gap), _get(data, i + 2 * gap), _get(data, i + 3 * gap))
            _put(data, i, y[0])
            _put(data, i + gap, _times(y[1], _root(roots, power)))
            _put(data, i + 2 * gap, _times(y[2], _root(roots, 2 * power)))
            _put(data, i + 3 * gap, _times(y[3], _root(roots, 3 * power)))


@compiled
def _radix5(data: Floats, length: int, gap: int, roots: Floats, stride: int) -> None:
    for start in range(0, length, 5 * gap):
        for j in range(gap):
            i, power = start + j, j * stride
            a, b, c = _get(data, i), _get(data, i + gap), _get(data, i + 2 * gap)
            d, e = _get(data, i + 3 * gap), _get(data, i + 4 * gap)
            outer, inner, outer_gap, inner_gap = _add(b, e), _add(c, d), _sub(b, e), _sub(c, d)
            one, four = _quarter_turns(
                _add(a, _mix(_COS_5A, outer, _COS_5B, inner)), _mix(_SIN_5A, outer_gap, _SIN_5B, inner_gap)
            )
            two, three = _quarter_turns(
                _add(a, _mix(_COS_5B, outer, _COS_5A, inner)), _mix(_SIN_5B, outer_gap, -_SIN_5A, inner_gap)
            )
            _put(data, i, _add(a, _add(outer, inner)))
            _put(data, i + gap, _times(one, _root(roots, power)))
            _put(data, i + 2 * gap, _times(two, _root(roots, 2 * power)))
            _put(data, i + 3 * gap, _times(three, _root(roots, 3 * power)))
            _put(data, i + 4 * gap, _times(four, _root(roots, 4 * power)))


@compiled
def _any_radix(data: Floats, length: int, gap: int, roots: Floats, stride: int, radix: int, scratch: Floats) -> None:
    """The plain O(radix²) sum, for grids such as seven steps a day."""
    for start in range(0, length, radix * gap):
        for j in range(gap):
            for term in range(radix):
                _put(scratch, term, _get(data, start + j + term * gap))
            for output in range(radix):
                value = _get(scratch, 0)
                for term in range(1, radix):
                    power = term * output % radix * (length // radix)
                    value = _add(value, _times(_get(scratch, term), _root(roots, power)))
                _put(data, start + j + output * gap, _times(value, _root(roots, output * j * stride)))


@compiled
def transform_lanes(data: Floats, radices: Integers, roots: Floats, scratch: Floats) -> None:
    """Transform each lane in place, leaving the frequencies in digit-reversed order."""
    length = roots.size // 2
    gap = length
    for radix in radices:
        stride = length // gap
        gap //= radix
        if radix == 4:
            _radix4(data, length, gap, roots, stride)
        elif radix == 5:
            _radix5(data, length, gap, roots, stride)
        elif radix == 2:
            _radix2(data, length, gap, roots, stride)
        elif radix == 3:
            _radix3(data, length, gap, roots, stride)
        else:
            _any_radix(data, length, gap, roots, stride, radix, scratch)


@compiled
def _unzip(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    return (evens(a[0], b[0]), evens(a[1], b[1])), (odds(a[0], b[0]), odds(a[1], b[1]))


@compiled
def _unzip_all(low: Four, high: Four) -> tuple[Four, Four]:
    """Three of these transpose an 8 × 8 block."""
    a, b = _unzip(low[0], low[1]), _unzip(low[2], low[3])
    c, d = _unzip(high[0], high[1]), _unzip(high[2], high[3])
    return (a[0], b[0], c[0], d[0]), (a[1], b[1], c[1], d[1])


@compiled
def _gather(data: Floats, order: Integers, twiddles: Floats, k: int) -> Four:
    return (
        _times(_get(data, order[k]), _get(twiddles, k)),
        _times(_get(data, order[k + 1]), _get(twiddles, k + 1)),
        _times(_get(data, order[k + 2]), _get(twiddles, k + 2)),
        _times(_get(data, order[k + 3]), _get(twiddles, k + 3)),
    )


@compiled
def _scatter(out: Floats, index: int, half: int, even: Complex, odd: Complex) -> None:
    imaginary = out.size // 2
    store(out, index, even[0] + odd[0])
    store(out, index + half, even[0] - odd[0])
    store(out, imaginary + index, even[1] + odd[1])
    store(out, imaginary + index + half, even[1] - odd[1])


@compiled
def combine_lanes(data: Floats, order: Integers, twiddles: Floats, out: Floats) -> None:
    """The last radix-8 pass, across lanes. `out` gets real parts in one half, imaginary in the other."""
    length = order.size
    for k in range(0, length, 8):
        low, high = _unzip_all(_gather(data, order, twiddles, k), _gather(data, order, twiddles, k + 4))
        low, high = _unzip_all(low, high)
        low, high = _unzip_all(low, high)
        even = _dft4(low[0], low[2], high[0], high[2])
        zero, one, two, three = _dft4(low[1], low[3], high[1], high[3])
        one = (one[0] + one[1]) * _ROOT_HALF, (one[1] - one[0]) * _ROOT_HALF
        two = two[1], two[0] * -1.0
        three = (three[1] - three[0]) * _ROOT_HALF, (three[0] + three[1]) * -_ROOT_HALF
        _scatter(out, k, 4 * length, even[0], zero)
        _scatter(out, k + length, 4 * length, even[1], one)
        _scatter(out, k + 2 * length, 4 * length, even[2], two)
        _scatter(out, k + 3 * length, 4 * length, even[3], three)
