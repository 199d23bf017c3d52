"""Exceptions that mean "the input is at fault, not the program"."""

import math
from numbers import Real
from typing import Any


class InputError(ValueError):
    """Bad data or settings. The message names the cause and the remedy."""


class CellError(InputError):
    """A fault in one entry of a column. The reader adds the file and the row."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


def whole_number(name: str, value: Any, low: int, high: float = math.inf) -> int:
    is_number = isinstance(value, Real)
    if not (is_number and low <= value <= high and value % 1 == 0):
        limits = f"from {low:,}" + (f" to {high:,}" if high < math.inf else "")
        raise InputError(f"{name} is {value}. Give a whole number {limits}.")
    return int(value)
