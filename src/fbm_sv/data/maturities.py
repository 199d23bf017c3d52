"""Implied volatility at several maturities: its names among the measures, and the option `implied`."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fbm_sv.numerics.arrays import Floats
from fbm_sv.support.errors import InputError

VIX_DAYS = 30  # all maturities are in calendar days

_SHORTEST, _LONGEST, _MOST = 2, 730, 8


def implied_name(days: int) -> str:
    return "implied" if days == VIX_DAYS else f"implied_{days}"


def days_of(name: str) -> int | None:
    """None for another kind of measure."""
    kind, _, days = name.partition("_")
    return int(days or VIX_DAYS) if kind == "implied" else None


def outwards(names: Iterable[str]) -> dict[str, int]:
    """The implied ones with their days, from the nearest to 30 days to the farthest."""
    days = {name: own for name in names if (own := days_of(name))}
    return dict(sorted(days.items(), key=lambda item: (abs(math.log(item[1] / VIX_DAYS)), item[1])))


def usable_implied(measures: Mapping[str, Floats]) -> dict[str, Floats]:
    """In that order, each with a value only on days that have all before it."""
    usable, is_whole = {}, np.array(True)
    for name in outwards(measures):
        is_whole = is_whole & np.isfinite(measures[name])
        usable[name] = np.where(is_whole, measures[name], np.nan)
    return usable


def is_ticker(source: Any) -> bool:
    return isinstance(source, str) and source.startswith("^")


def _checked(implied: Any) -> dict[int, Any]:
    """From a mapping, or from the command line's DAYS=FILE."""
    is_listed = isinstance(implied, list) and all(isinstance(text, str) for text in implied)
    if not (is_listed or isinstance(implied, Mapping)):
        raise InputError("implied must map calendar days to series, as in {9: 'vix9d.csv', 93: 'vix3m.csv'}.")
    found: dict[int, Any] = {}
    for key, source in (text.partition("=")[::2] for text in implied) if is_listed else implied.items():
        is_days = str(key).isdecimal() and len(str(key)) < 5 and _SHORTEST <= int(key) <= _LONGEST
        if not is_days or source is None or (isinstance(source, str) and not source):
            raise InputError(
                f"--implied has {str(key)!r}. Give DAYS=FILE, such as 93=vix3m.csv, with {_SHORTEST} to {_LONGEST} "
                "calendar days."
            )
        if int(key) in found:
            raise InputError(f"--implied has {key} days twice. Keep one.")
        found[int(key)] = source
    if len(found) > _MOST:
        raise InputError(f"--implied has {len(found)} maturities, and the limit is {_MOST}. Give fewer.")
    return dict(sorted(found.items()))


def with_vix_apart(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with `implied` checked, and its 30 days moved to `vix` or `vix_ticker`."""
    if options.get("implied") is None:
        return dict(options)
    changes: dict[str, Any] = {"implied": (implied := _checked(options["implied"]))}
    if VIX_DAYS in implied:
        if options.get("vix") is not None or options.get("vix_ticker") is not None:
            raise InputError(f"--implied {VIX_DAYS}= is the same as --vix or --vix-ticker. Keep one.")
        source = implied.pop(VIX_DAYS)
        changes["vix_ticker" if is_ticker(source) else "vix"] = source
    return {**options, **changes}
