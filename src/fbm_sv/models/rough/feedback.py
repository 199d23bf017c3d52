"""Large returns, and runs of them in one direction, raise the next day's volatility by more than leverage explains.

Two signs of that come from the observed returns and measure alone. One is the day's return over recent volatility, and
the other a moving average of those. Each counts as its size over the usual one, less 1, and gives W a drift next day.
"""

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.rough.component import Columns, Component, Day, Named
from fbm_sv.models.rough.kernels import OneFactor
from fbm_sv.models.rough.observations.realized import Realized
from fbm_sv.models.rough.observations.returns import Returns
from fbm_sv.models.rough.parameters import REAL, YEAR, Parameter, normal
from fbm_sv.models.rough.programs import program_of
from fbm_sv.models.rough.specification import Specification
from fbm_sv.numerics.arrays import Floats
from fbm_sv.tracing.graph import Graph, Value, clip, minimum, where
from fbm_sv.tracing.loops import named_recurrence
from fbm_sv.tracing.program import Sources, Workspace

_LEVEL_GAIN, _TREND_GAIN = 0.3, 0.125
_FIRST_DAYS, _MOST_DAYS = 20, 250  # over which a usual size is an average
_LARGEST = 7.0  # in usual sizes, so that a jump counts only so much
# Rising volatility makes returns look large, so feedback could run away. It fades as the level's excess passes these.
_FADES_FROM, _FADES_BY = 3.0, 5.0


def _signalling_days(observations: Observations, measure: Realized) -> Floats:
    """Those with a measure, and a return of that day alone."""
    is_daily = Returns(measure).columns(observations)["return_days"] == 1
    return is_daily * measure.columns(observations)[f"{measure.name}_seen"]


@dataclass(frozen=True)
class Feedback(Component):
    measure: Realized

    turn, switches = 2, ("feedback", "trend_feedback")
    parameters = MappingProxyType(
        {
            "feedback": Parameter(REAL, 0.0, "how far a large return raises the next day's volatility", normal(0, 0.3)),
            "trend_feedback": Parameter(REAL, 0.0, "how far a run of returns in one direction does", normal(0, 0.3)),
        }
    )

    @classmethod
    def found_in(cls, observations: Observations) -> Sequence["Feedback"]:
        measures = Realized.found_in(observations) if observations.has_prices else []
        return [cls(measure) for measure in measures if _signalling_days(observations, measure).any()]

    def equation(self) -> str:
        return "drift of tomorrow's u = feedback × the return's excess size + trend_feedback × its trend's"

    def drift(self, day: Day) -> Value:
        return day.values["feedback"] * day.data["excess"] + day.values["trend_feedback"] * day.data["trend_excess"]

    def first_memory(self) -> Mapping[str, float]:
        sizes = {"usual_size": 1.0, "usual_trend": math.sqrt(_TREND_GAIN / (2 - _TREND_GAIN))}
        return sizes | dict.fromkeys(("level", "usual_level", "trend", "days_signalled", "excess", "trend_excess"), 0.0)

    def next_memory(self, day: Day) -> Named:
        values, data, _ = day
        measure, count, signals = data[self.measure.name], data["days_signalled"], data["signals"]
        level, usual_level = (where(count < 0.5, measure, data[name]) for name in ("level", "usual_level"))
        limit, gain = _LARGEST * data["usual_size"], signals / minimum(_FIRST_DAYS + count, _MOST_DAYS)
        score = clip(data["return"] * np.sqrt(values[YEAR]) * np.exp(-level / 2), -limit, limit)
        trend = data["trend"] + signals * _TREND_GAIN * (score - data["trend"])
        excess, trend_excess = abs(score) / data["usual_size"] - 1, abs(trend) / data["usual_trend"] - 1
        level = level + signals * _LEVEL_GAIN * (measure - level)
        share = signals * clip((_FADES_BY - level + usual_level) / (_FADES_BY - _FADES_FROM), 0.0, 1.0)
        return {
            "usual_size": data["usual_size"] * (1 + gain * excess),
            "usual_trend": data["usual_trend"] * (1 + gain * trend_excess),
            "level": level,
            "usual_level": usual_level + gain * (level - usual_level),
            "trend": trend,
            "days_signalled": count + signals,
            "excess": share * excess,
            "trend_excess": share * trend_excess,
        }

    def observed_memory(self, observations: Observations) -> Columns:
        """On each day, and on the one after the last."""
        data = Returns(self.measure).columns(observations) | self.measure.columns(observations)
        data["signals"] = _signalling_days(observations, self.measure)
        # Any kernel will do, as the memory follows from the data alone.
        space = Workspace(program_of(_formula, Specification(OneFactor(), (self,))), data["signals"].size + 1)
        space.inputs[:] = observations.days_per_year
        for name, column in space.columns.items():
            column[:-1] = data[name][:, None]
        space.run()
        return {name: x[:, 0].copy() for name, x in space.by_step.items()}

    def columns(self, observations: Observations) -> Columns:
        memory = {name: x[:-1] for name, x in self.observed_memory(observations).items()}
        return memory | {"signals": _signalling_days(observations, self.measure)}


def _formula(specification: Specification, graph: Graph, inputs: Sources, columns: Sources) -> Named:
    (feedback,), day = specification.components, specification.day(inputs, columns)

    def step(memory: dict[str, Value]) -> Named:
        return feedback.next_memory(day._replace(data=ChainMap(memory, columns)))

    return named_recurrence(graph, step, feedback.first_memory())
