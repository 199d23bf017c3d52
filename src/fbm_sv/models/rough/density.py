"""Φ(z, θ) and its gradient: the specification's likelihood, in the coordinates of the simulation smoother.

The days are cut into as many stretches as there are lanes, which the processor works on side by side. The information
filter of each stretch starts `look_ahead` days beyond its end, as later data usually say little more of its shocks.
That only affects the coordinates. The path itself runs through all the stretches, exactly.
"""

import math
from collections.abc import Mapping

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.rough.chart import RoughChart
from fbm_sv.models.rough.component import Columns, Day, Named
from fbm_sv.models.rough.log_variance import SHOCKS
from fbm_sv.models.rough.observations.returns import ACCUMULATED
from fbm_sv.models.rough.programs import program_of
from fbm_sv.models.rough.specification import Specification, merged
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.representation import Signal, Transition
from fbm_sv.statespace.smoother import smoothed_path
from fbm_sv.tracing.gradient import gradient
from fbm_sv.tracing.graph import LANES, Graph, Value, lane_sum, total
from fbm_sv.tracing.program import Sources, Workspace, group


def _state_space(specification: Specification, day: Day) -> tuple[Transition, Value, dict[str, Signal]]:
    """With the root of the first state's covariance, and the signals. An accumulator comes after the factors."""
    transition, root, signals = specification.transition(day), day.log_variance.root, specification.signals(day)
    for kept, share in filter(None, (x.accumulator(day) for x in specification.components)):
        signals[ACCUMULATED] = Signal(0.0, np.eye(len(root) + 1)[-1], [share, 0.0])
        decay, selection = np.append(transition.decay, kept), np.vstack([transition.selection, [kept * share, 0.0]])
        transition, root = transition._replace(decay=decay, selection=selection), np.vstack([root, 0 * root[0]])
    return transition, root, signals


def _formula(
    specification: Specification, names: tuple[str, ...], is_whole: bool, graph: Graph, inputs: Sources, data: Sources
) -> Named:
    """The inputs start with the parameters. The results are Φ without the prior and, if `is_whole`, all the rest."""
    parameters, day = [inputs[name] for name in names], specification.day(inputs, data)
    transition, root, rows = _state_space(specification, day)
    first_normals, normals = [inputs[f"z:{j}"] for j in range(root.shape[1])], [data[f"z:{j}"] for j in range(SHOCKS)]

    def approximation(signals: Named) -> Value:
        return sum(x.approximation(day, signals) for x in specification.components)

    path = smoothed_path(graph, transition, root, rows, approximation, (np.array(first_normals), np.array(normals)))
    signals = {name: row.at(path.state, path.shocks) for name, row in rows.items()}
    parts = [x.likelihood(day, signals) for x in specification.components]
    by_day = sum(x.log_density for x in parts) + path.log_ratio + data["is_own"] * path.log_jacobian
    results = {"potential": -(lane_sum(total(by_day)) + path.first_log_ratio)}
    if not is_whole:
        return results
    watched = {f"statistic:{name}": x for name, x in merged(x.watched for x in parts).items()}
    sources = {f"slope:{j}": x for j, x in enumerate(parameters + first_normals)}
    sources |= {f"z_slope:{j}": x for j, x in enumerate(normals)} | watched
    results |= zip(sources, gradient(results["potential"], list(sources.values())), strict=True)
    results |= {f"statistic:{name}": x for name, x in merged(x.statistics for x in parts).items()}
    results |= {f"signal:{name}": x for name, x in signals.items()}
    results |= {f"shock:{j}": x for j, x in enumerate(path.shocks)}
    return results | {f"state:{j}": x for j, x in enumerate(path.state[: len(first_normals)])}


class Density:
    """θ is in the coordinates of `chart`. z has the first state's normals, and then the days', by shock, step and lane.

    Unless it `is_whole`, it has only `value`, and is quicker to compile.
    """

    def __init__(
        self,
        specification: Specification,
        observations: Observations,
        priors: Mapping[str, Prior],
        precision: type,
        look_ahead: int,
        is_whole: bool = True,
    ) -> None:
        self.specification, self._names = specification, tuple(priors)
        self.precision, self.look_ahead = precision, look_ahead
        self.chart = RoughChart(specification, priors, observations.days_per_year)
        self._constants, self._days = specification.constants(observations), int(observations.ticks[-1]) + 1
        self._steps = steps = self._days // LANES + 1  # with a day to spare, before which the last state stands
        program = program_of(_formula, specification, self._names, is_whole)
        self._space = space = Workspace(program, steps, look_ahead, precision)
        self._day_at = np.minimum(np.arange(steps + look_ahead)[:, None] + steps * np.arange(LANES), self._days)
        self.factors = sum(name.startswith("z:") for name in program.inputs)
        self.latent_size = self.factors + SHOCKS * steps * LANES
        self._first_normals = space.inputs[program.inputs.index("z:0") :][: self.factors]
        self._normals = [column[:steps] for column in group(space.columns, "z").values()]
        self._found = {x: group(space.by_step, x) for x in ("z_slope", "statistic", "signal", "shock", "state")}
        space.inputs[:] = [self._constants.get(name, 0) for name in program.inputs]
        space.columns["is_own"][:steps] = 1  # and not one of the days that a lane only looks ahead to
        self.data: Columns = {}
        self._theta = np.full(self.chart.free.size, np.nan)
        self.set_columns(specification.columns(observations))
        self.set_columns(merged(x.first_approximation(observations) for x in specification.components))

    def set_columns(self, columns: Columns) -> None:
        self.data |= columns
        for name in columns.keys() & self._space.columns.keys():
            self._space.columns[name][:] = np.append(columns[name], 0)[self._day_at]

    def value(self, z: Floats, theta: Floats) -> float:
        self._theta = theta.copy()
        values, self._slopes, log_prior, self._prior_gradient = self.chart(theta)
        self._space.inputs[: values.size], self._first_normals[:] = values, z[: self.factors]
        self._normals[0][:], self._normals[1][:] = z[self.factors :].reshape(SHOCKS, -1, LANES)
        self._space.run()
        return value if math.isfinite(value := self._space.results[0] - log_prior) else math.inf

    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        value, slopes = self.value(z, theta), self._space.results[1:]
        by_day = z_gradient[self.factors :].reshape(SHOCKS, -1, LANES)
        z_gradient[: self.factors], by_day[0], by_day[1] = slopes[-self.factors :], *self._found["z_slope"].values()
        theta_gradient[:] = slopes[self.chart.free] * self._slopes - self._prior_gradient
        self.chart.pull_back(theta_gradient)
        return value

    # What the last call found.

    def was_last_at(self, z: Floats, theta: Floats) -> bool:
        last = [self._theta, self._first_normals, *self._normals]
        given = [theta, z[: self.factors], *z[self.factors :].astype(self.precision).reshape(SHOCKS, -1, LANES)]
        return all(map(np.array_equal, last, given))

    def _by_day(self, kind: str) -> Columns:
        return {name: x.T.astype(float, "C").ravel()[: self._days] for name, x in self._found[kind].items()}

    @property
    def values(self) -> dict[str, float]:
        return dict(zip(self._names, self._space.inputs, strict=False)) | self._constants

    def statistics(self) -> Columns:
        return self._by_day("statistic")

    def signals(self) -> Columns:
        return self._by_day("signal")

    def shocks(self) -> Floats:
        """(u, v) with any drift, for each day, and for those that fill the last lanes."""
        return np.stack([x.T.ravel() for x in self._found["shock"].values()], axis=1)

    def state_after(self, day: int) -> Floats:
        lane, step = divmod(day + 1, self._steps)
        return np.array([x[step, lane] for x in self._found["state"].values()], float)
