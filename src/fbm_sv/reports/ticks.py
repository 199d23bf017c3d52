"""Round places on an axis. `templates/zoom.js` chooses them in the same way."""

import math

import numpy as np

Ticks = list[tuple[float, str]]

_DAYS_PER_MONTH = 30.44
_MONTH_STEPS = (1, 2, 3, 6)


def _round_step(span: float, most: int) -> float:
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor * most >= span * (1 - 1e-9))


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [step * k for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def number_ticks(low: float, high: float, most: int) -> Ticks:
    return [(x, f"{x:.14g}".replace("-", "−")) for x in _multiples(low, high, _round_step(high - low, most))]


def date_ticks(low: float, high: float, most: int) -> Ticks:
    """For days since 1970."""
    months = (high - low) / _DAYS_PER_MONTH
    if months < most / 2:
        step = _round_step(high - low, most)
        unit = "D" if step >= 1 else "m"
        times = {
            x: np.datetime64(round(1440 * x), "m").astype(f"datetime64[{unit}]") for x in _multiples(low, high, step)
        }
        return [(x, str(time).replace("T", " ")) for x, time in times.items()]
    step = next((n for n in _MONTH_STEPS if n * most >= months), 12 * max(1, _round_step(months / 12, most)))
    since_year_0 = _multiples(12 * 1970 + low / _DAYS_PER_MONTH - 2, 12 * 1970 + high / _DAYS_PER_MONTH + 2, step)
    starts = [np.datetime64(round(month) - 12 * 1970, "M") for month in since_year_0]
    ticks = [(float(x.astype("datetime64[D]").astype(int)), str(x)[: 7 if step < 12 else 4]) for x in starts]
    return [(x, label) for x, label in ticks if low <= x <= high]
