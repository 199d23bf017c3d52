"""One day ahead, for simulations, forecasts and prices alike."""

from collections import ChainMap
from collections.abc import MutableMapping
from typing import NamedTuple, cast

from fbm_sv.models.rough.component import AVERAGE, SHOCK, Day, Named
from fbm_sv.models.rough.specification import Specification, merged
from fbm_sv.tracing.graph import Value, minimum


class Step(NamedTuple):
    state: Value
    memory: Named  # for the next day's data
    average: Value  # of log variance
    drawn: Named  # by all the components


def step(specification: Specification, day: Day, state: Value, normals: Value, ceiling: Value = None) -> Step:
    """The day's data hold the memory, and each component's noise. Log variance is kept below any `ceiling`."""
    transition, drawn = specification.transition(day), dict[str, Value]()
    shocks = [mean + x for mean, x in zip(transition.shock_mean, normals, strict=True)]
    signals = {name: row.at(state, shocks) for name, row in specification.signals(day).items()}
    if ceiling is not None:  # where variance no longer moves with the shock, the return's mean needs no correction
        signals[SHOCK] = signals[SHOCK] + day.log_variance.skew * (signals[AVERAGE] > ceiling)
        signals[AVERAGE] = minimum(signals[AVERAGE], ceiling)
    day = day._replace(data=ChainMap(drawn, cast(MutableMapping[str, Value], day.data)))
    for component in specification.in_turn:
        drawn |= component.draw(day, signals)
    memory = merged(x.next_memory(day) for x in specification.components)
    return Step(transition.next_state(state, shocks), memory, signals[AVERAGE], drawn)
