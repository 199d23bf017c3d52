"""Vendors' codes among the numbers: those for a missing value, and CRSP's signs and letters."""

import re

import numpy as np

from fbm_sv.data.reading.names import key
from fbm_sv.numerics.arrays import Floats

_CRSP_PRICES = ("prc", "altprc", "dlyprc", "dlprc", "bidlo", "askhi")
_CRSP_RETURNS = ("ret", "retx", "dlret", "dlretx", "dlyret")
_CRSP_MISSING = (-44.0, -55.0, -66.0, -77.0, -88.0)
_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(2, 10) for decimals in range(5)]
_MISSING = np.array([*_CRSP_MISSING, *_NINES, *(-nines for nines in _NINES)])


def without_letter_codes(texts: list[str], name: str) -> list[str]:
    if key(name) not in _CRSP_RETURNS:
        return texts
    return ["" if re.fullmatch(r"\.?[A-Z]", text) else text for text in texts]


def decoded(values: Floats, name: str) -> tuple[Floats, list[str]]:
    """A code counts only where it is far from all other values: 99.99 is a fair price."""
    if key(name) in _CRSP_PRICES and (values <= 0).any():
        note = f"dropped the minus sign, CRSP's mark of a bid–ask midpoint, from {np.sum(values < 0)}."
        return np.where(values == 0, np.nan, np.abs(values)), [note]
    is_listed = np.isin(values, _MISSING)
    others = values[~is_listed & ~np.isnan(values)]
    if not (is_listed.any() and others.size):
        return values, []
    low, high = others.min(), others.max()
    is_code = is_listed & ((values < min(1.5 * low, 0)) | (values > 5 * max(high, -low)))
    if not is_code.any():
        return values, []
    shown = " and ".join(f"{code:.15g}" for code in np.unique(values[is_code]))
    return np.where(is_code, np.nan, values), [f"took {shown} as the code for a missing value."]
