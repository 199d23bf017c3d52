"""Days that stand far out from those around them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fbm_sv.data.observations import Observations
from fbm_sv.numerics.arrays import Floats, Integers

_WINDOW = 41
_MEDIAN_TO_SD = 1.4826
_FAR, _FAR_WITH_PROXY = 5, 8  # in local sds. A proxy leaves less to any one return.
_EXTREME = 10
_MOST_NAMED = 5


class Standouts(NamedTuple):
    days: int
    names: str  # of the largest
    without: Observations  # with those returns cut to a typical size, and those values of the proxy left out


def _local_scores(values: Floats, days: Floats) -> tuple[Integers, Floats]:
    """The rows with a value, from the second on, and each one's change in sds of the changes around it."""
    rows = np.flatnonzero(np.isfinite(values))
    changes = pd.Series(np.diff(values[rows]) / np.sqrt(np.diff(days[rows])))
    typical = changes.abs().where(changes != 0).rolling(_WINDOW, 5, center=True).median()
    return rows[1:], (changes / (_MEDIAN_TO_SD * typical)).fillna(0).to_numpy()


def _day(observations: Observations, row: int) -> str:
    return f"day {observations.days[row]:g}" if observations.dates is None else str(observations.dates[row])[:10]


def find_standouts(observations: Observations, limit: float | None = None) -> Standouts | None:
    limit = limit or (_FAR_WITH_PROXY if observations.has_proxy and observations.has_prices else _FAR)
    log_price, proxy, found = observations.log_price, observations.proxy.copy(), {}
    rows, scores = _local_scores(proxy, observations.days)
    for row, score in zip(rows[abs(scores) > limit], scores[abs(scores) > limit], strict=True):
        found[row] = abs(score), "the proxy" if observations.has_prices else f"{score:+.0f} sd"
        proxy[row] = np.nan
    if observations.has_prices:
        scores, returns = abs(_local_scores(log_price, observations.days)[1]), observations.returns
        for at in np.flatnonzero(scores > limit):
            found[at + 1] = scores[at], f"{100 * np.expm1(returns[at]):+.3g}%"
        log_price = log_price[0] + np.append(0, np.cumsum(returns / np.where(scores > limit, scores, 1)))
    if not found:
        return None
    largest = sorted(sorted(found, key=lambda row: -found[row][0])[:_MOST_NAMED])
    names = ", ".join(f"{_day(observations, row)} ({found[row][1]})" for row in largest)
    more = f" and {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED)
    return Standouts(len(found), names + more, replace(observations, log_price=log_price, proxy=proxy))


def noting_standouts(observations: Observations) -> Observations:
    """Said before sampling, for the most extreme. Only a fit can tell whether they matter."""
    if not (found := find_standouts(observations, _EXTREME)):
        return observations
    note = f"These days stand far out, which can slow the fit and decide H: {found.names}."
    return replace(observations, notes=(*observations.notes, note))
