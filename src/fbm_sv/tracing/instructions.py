"""Each operation as LLVM instructions, on one number or on a vector that LLVM fits to any processor's registers."""

import functools
import math
from collections.abc import Iterable

import numpy as np

_LOG_2 = math.log(2)


class Instructions:
    """It appends to `lines`. Each method below `assign` is an operation, which takes and gives the names of values."""

    def __init__(self, lines: list[str], precision: type, lanes: int) -> None:
        self._lines, self._precision, self._lanes, self._limits = lines, precision, lanes, np.finfo(precision)
        self.element, self._word = "double" if precision is np.float64 else "float", f"i{self._limits.bits}"
        self.type, self._words, self._flags, self._indices = map(self._of, (self.element, self._word, "i1", "i32"))
        self._sqrt = f"@llvm.sqrt.v{lanes}f{self._limits.bits}" if lanes > 1 else f"@llvm.sqrt.f{self._limits.bits}"
        self.declaration = f"declare {self.type} {self._sqrt}({self.type})"
        self.constant = functools.cache(lambda x: self._literal(self.element, [self._hex(x)] * lanes))

    def _of(self, element: str) -> str:
        return f"<{self._lanes} x {element}>" if self._lanes > 1 else element

    def _literal(self, element: str, entries: Iterable[object]) -> str:
        return f"<{', '.join(f'{element} {x}' for x in entries)}>" if self._lanes > 1 else str(*entries)

    def _hex(self, x: float) -> str:
        return f"0x{np.float64(self._precision(x)).view(np.uint64):016X}"

    def _integer(self, x: int) -> str:
        return self._literal(self._word, [x] * self._lanes)

    def _cast(self, cast: str, source: str, a: str, target: str) -> str:
        return a if source == target else self.assign(f"{cast} {source} {a} to {target}")

    def assign(self, instruction: str) -> str:
        self._lines.append(f"%v{(number := len(self._lines))} = {instruction}")
        return f"%v{number}"

    # `contract` allows a fused multiply-add and nothing else, so that infinities and NaN reach the caller.
    def add(self, a: str, b: str) -> str:
        return self.assign(f"fadd contract {self.type} {a}, {b}")

    def subtract(self, a: str, b: str) -> str:
        return self.assign(f"fsub contract {self.type} {a}, {b}")

    def multiply(self, a: str, b: str) -> str:
        return self.assign(f"fmul contract {self.type} {a}, {b}")

    def negate(self, a: str) -> str:
        return self.assign(f"fneg contract {self.type} {a}")

    def reciprocal(self, a: str) -> str:
        return self.assign(f"fdiv {self.type} {self.constant(1)}, {a}")

    def sqrt(self, a: str) -> str:
        return self.assign(f"call {self.type} {self._sqrt}({self.type} {a})")

    def select(self, low: str, high: str, chosen: str, other: str) -> str:
        """`chosen` where low < high."""
        condition = self.assign(f"fcmp olt {self.type} {low}, {high}")
        return self.assign(f"select {self._flags} {condition}, {self.type} {chosen}, {self.type} {other}")

    def variable(self, a: str) -> str:
        return a

    def _polynomial(self, x: str, coefficients: list[float]) -> str:
        """Its even and odd parts do not wait for each other."""
        square, parts = self.multiply(x, x), []
        for *lower, highest in (coefficients[::2], coefficients[1::2]):
            parts.append(self.constant(highest))
            for coefficient in reversed(lower):
                parts[-1] = self.add(self.multiply(parts[-1], square), self.constant(coefficient))
        return self.add(parts[0], self.multiply(parts[1], x))

    def exp(self, a: str) -> str:
        """2ᵏ·eʳ with |r| ≤ ½ log 2. It saturates short of overflow. LLVM's own calls the C library for each lane."""
        limits, constant = self._limits, self.constant
        low, high = (constant(sign * 0.98 * limits.maxexp * _LOG_2) for sign in (-1, 1))
        a = self.select(a, low, low, self.select(high, a, high, a))
        rounder = constant(1.5 * 2**limits.nmant + limits.maxexp - 1)  # adding it leaves 2ᵏ's exponent in the low bits
        rounded = self.add(self.multiply(a, constant(1 / _LOG_2)), rounder)
        rest = self.subtract(a, self.multiply(self.subtract(rounded, rounder), constant(_LOG_2)))
        bits = self._cast("bitcast", self.type, rounded, self._words)
        bits = self.assign(f"shl {self._words} {bits}, {self._integer(limits.nmant)}")
        terms = [1 / math.factorial(k) for k in range(20) if (_LOG_2 / 2) ** k / math.factorial(k) > limits.eps]
        return self.multiply(self._polynomial(rest, terms), self._cast("bitcast", self._words, bits, self.type))

    def log(self, a: str) -> str:
        """k log 2 + 2 atanh((m − 1)/(m + 1)), where a = 2ᵏm and m is near 1. NaN unless a is positive and finite."""
        words, constant, shift = self._words, self.constant, self._integer(self._limits.nmant)
        root_half = self._integer(self._precision(math.sqrt(0.5)).view(f"i{self._limits.bits // 8}"))
        bits = self._cast("bitcast", self.type, a, words)
        power = self.assign(f"ashr {words} {self.assign(f'sub {words} {bits}, {root_half}')}, {shift}")
        bits = self.assign(f"sub {words} {bits}, {self.assign(f'shl {words} {power}, {shift}')}")
        mantissa = self._cast("bitcast", words, bits, self.type)
        ratio = self.multiply(self.subtract(mantissa, constant(1)), self.reciprocal(self.add(mantissa, constant(1))))
        terms = [2 / k for k in range(1, 30, 2) if (3 - math.sqrt(8)) ** k / k > self._limits.eps / 8]
        series = self.multiply(ratio, self._polynomial(self.multiply(ratio, ratio), terms))
        power = self._cast("sitofp", self._indices, self._cast("trunc", words, power, self._indices), self.type)
        result = self.add(series, self.multiply(power, constant(_LOG_2)))
        nan = constant(math.nan)
        return self.select(constant(0), a, self.select(a, constant(math.inf), result, nan), nan)

    # Between lanes, and between a vector and one double.

    def _shuffled(self, a: str, b: str, order: Iterable[int]) -> str:
        """The lanes of b are numbered after those of a."""
        return self.assign(
            f"shufflevector {self.type} {a}, {self.type} {b}, {self._indices} {self._literal('i32', order)}"
        )

    def shift(self, a: str, filler: str, is_backward: bool) -> str:
        """Each lane's value goes to the next. The lane that is left empty keeps its value of `filler`."""
        lanes = self._lanes
        return self._shuffled(
            a, filler, [*range(1, lanes), 2 * lanes - 1] if is_backward else [lanes, *range(lanes - 1)]
        )

    def narrowed(self, double: str) -> str:
        return self._cast("fptrunc", "double", double, self.element)

    def _first_of_zeros(self, element: str) -> str:
        return self.assign(f"insertelement {self.type} zeroinitializer, {self.element} {element}, i32 0")

    def repeated(self, element: str) -> str:
        return self._shuffled(self._first_of_zeros(element), "undef", [0] * self._lanes)

    def in_first_lane(self, double: str) -> str:
        return self._first_of_zeros(self.narrowed(double))

    def first_lane(self, a: str) -> str:
        return self._cast("fpext", self.element, self.assign(f"extractelement {self.type} {a}, i32 0"), "double")

    def lane_sum(self, a: str) -> str:
        for power in reversed(range(self._lanes.bit_length() - 1)):
            a = self.add(a, self._shuffled(a, "undef", [lane ^ 2**power for lane in range(self._lanes)]))
        return self.first_lane(a)
