"""Arithmetic written as text. It is walked, never executed, so a stored model cannot run code."""

import ast
import operator
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fbm_sv.support.errors import InputError

FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "sqrt", "abs", "sin", "cos", "arctan", "sinh", "cosh", "tanh", "arcsinh"), 1),
    "minimum": 2,
    "maximum": 2,
    "where": 3,
}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_TYPESET = str.maketrans("−–×", "--*")
_MAX_CHARACTERS = 500
_SMALL_POWERS = (2, 3, 4)


class Formula:
    """`names` are those that it uses. Calling it takes NumPy or `jax.numpy`, and a value for each."""

    def __init__(self, text: str | float, known: Collection[str], where: str) -> None:
        self.text = " ".join(unicodedata.normalize("NFKC", str(text)).translate(_TYPESET).split())
        self._known, self._where = known, where
        self.names: set[str] = set()
        if len(self.text) > _MAX_CHARACTERS:
            raise InputError(f"{where}: the formula is over the limit of {_MAX_CHARACTERS} characters. Shorten it.")
        try:
            self._tree = ast.parse(self.text, mode="eval").body
            self._check(self._tree)
        except (SyntaxError, RecursionError, OverflowError):
            raise self._fault("is not a formula. Write it like `kappa * (mu_x - x)`") from None

    def _fault(self, problem: str) -> InputError:
        return InputError(f"{self._where}: `{self.text}` {problem}.")

    def _check(self, node: ast.expr) -> None:
        parts: list[ast.expr]
        match node:
            case ast.Constant(value=int() | float() as number) if np.isfinite(float(number)):
                parts = []
            case ast.Name(id=name):
                if name not in self._known:
                    raise self._fault(f"uses {name}, but may only use {', '.join(self._known) or 'numbers'}")
                self.names.add(name)
                parts = []
            case ast.BinOp(op=ast.BitXor()):
                raise self._fault("has ^. Write a power as **")
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
                parts = [left, right]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                parts = [operand]
            case ast.Call(ast.Name(id=name), parts, []) if name in FUNCTIONS:
                if len(parts) != FUNCTIONS[name]:
                    raise self._fault(f"gives {name} {len(parts)} arguments, but it takes {FUNCTIONS[name]}")
            case _:
                raise self._fault(f"may only have numbers, names, + - * / ** < > and {', '.join(FUNCTIONS)}")
        for part in parts:
            self._check(part)

    def __call__(self, xp: Any, values: Mapping[str, Any]) -> Any:
        def evaluate(node: ast.expr) -> Any:
            match node:
                case ast.Name(id=name):
                    return values[name]
                case ast.BinOp(base, ast.Pow(), ast.Constant(value=int() as power)) if power in _SMALL_POWERS:
                    return evaluate(base) ** power  # far quicker than a general power
                case ast.BinOp(left, op, right):
                    return _OPERATORS[type(op)](evaluate(left), evaluate(right))
                case ast.Compare(left, [comparison], [right]):
                    return 1.0 * _OPERATORS[type(comparison)](evaluate(left), evaluate(right))
                case ast.UnaryOp(op, operand):
                    return _OPERATORS[type(op)](evaluate(operand))
                case ast.Call(ast.Name(id=name), arguments):
                    return getattr(xp, name)(*map(evaluate, arguments))
            return np.float64(ast.literal_eval(node))

        return evaluate(self._tree)
