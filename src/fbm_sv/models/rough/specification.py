"""A kernel and the components that a fit's series call for: the state-space model that all the algorithms work on."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import KeptPaths
from fbm_sv.models.rough.component import AVERAGE, SHOCK, Columns, Component, Day, Named
from fbm_sv.models.rough.kernels import MOST_FACTORS, Kernel
from fbm_sv.models.rough.log_variance import LogVariance
from fbm_sv.models.rough.parameters import YEAR, Values
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.representation import Signal, Transition
from fbm_sv.tracing.graph import Value

_EARLIER_ROWS = 63


def earlier_day(observations: Observations) -> int:
    """The day whose state a fit keeps beside the last one's, for the filter to start from."""
    return int(observations.ticks[max(0, observations.ticks.size - 1 - _EARLIER_ROWS)])


def merged(parts: Iterable[Mapping[str, Value]]) -> dict[str, Value]:
    """Where several have a name, the first counts."""
    result: dict[str, Value] = {}
    for part in parts:
        result |= {name: x for name, x in part.items() if name not in result}
    return result


@dataclass(frozen=True)
class Specification:
    kernel: Kernel
    components: tuple[Component, ...]

    def acting(self, is_zero: Callable[[str], bool]) -> "Specification":
        """Without the components that their parameters switch off."""
        acting = (x for x in self.components if not (x.switches and all(map(is_zero, x.switches))))
        return replace(self, components=tuple(acting))

    @property
    def in_turn(self) -> list[Component]:
        return sorted(self.components, key=lambda x: x.turn)

    def columns(self, observations: Observations) -> Columns:
        return merged(x.columns(observations) for x in self.components)

    def constants(self, observations: Observations) -> dict[str, float]:
        return {YEAR: observations.days_per_year} | merged(x.constants(observations) for x in self.components)

    def day(self, values: Values, data: Named) -> Day:
        return Day(values, data, LogVariance(self.kernel, values))

    def transition(self, day: Day) -> Transition:
        return day.log_variance.daily_transition._replace(shock_mean=[sum(x.drift(day) for x in self.components), 0.0])

    def signals(self, day: Day) -> dict[str, Signal]:
        shock = Signal(-self.transition(day).shock_mean[0] - day.log_variance.skew, [], [1.0, 0.0])
        return {AVERAGE: day.log_variance.daily_average, SHOCK: shock} | merged(x.signals(day) for x in self.components)

    def paths(self, day: Day, signals: Named) -> dict[str, Value]:
        return {"log_variance": signals[AVERAGE]} | merged(x.paths(day, signals) for x in self.components)

    def kept_state(self, kept: KeptPaths, name: str) -> Floats:
        """By draw and factor. Fits of format 1 have eight factors under every kernel, most of which a rival ignores."""
        state = kept.paths[name]
        own = self.kernel.stored_factors if state.shape[1] == MOST_FACTORS else slice(None)
        return state[:, own] if state.ndim == 2 else state[:, own, own]
