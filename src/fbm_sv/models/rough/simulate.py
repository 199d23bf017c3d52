"""New series from the model, one in each lane. Parameters are columns, with a row for each series."""

from collections import ChainMap

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import Simulated, series_count
from fbm_sv.models.rough.component import Columns, Named
from fbm_sv.models.rough.forward import step
from fbm_sv.models.rough.log_variance import SHOCKS
from fbm_sv.models.rough.parameters import YEAR, Values
from fbm_sv.models.rough.programs import program_of
from fbm_sv.models.rough.specification import Specification, merged
from fbm_sv.tracing.batches import run_batch
from fbm_sv.tracing.graph import Graph, Node, Value
from fbm_sv.tracing.loops import named_recurrence
from fbm_sv.tracing.program import Sources


def _formula(specification: Specification, graph: Graph, inputs: Sources, columns: Sources) -> Named:
    day, results = specification.day(inputs, columns), dict[str, Value]()
    factors = [f"factor:{j}" for j in range(len(day.log_variance.root))]
    first_state = day.log_variance.root @ np.array([inputs[name] for name in factors])  # from standard normals

    def next_day(carried: dict[str, Value]) -> Named:
        state, normals = [carried[name] for name in factors], [columns[f"normal:{j}"] for j in range(SHOCKS)]
        ahead = step(specification, day._replace(data=ChainMap(carried, columns)), state, normals)
        results.update({name: x for name, x in ahead.drawn.items() if isinstance(x, Node)}, log_variance=ahead.average)
        return dict(zip(factors, ahead.state, strict=True), **ahead.memory)

    memory = merged(x.first_memory() for x in specification.components)
    named_recurrence(graph, next_day, dict(zip(factors, first_state, strict=True), **memory))
    return results


def simulate(specification: Specification, values: Values, like: Observations, rng: np.random.Generator) -> Simulated:
    def noise(shape: tuple[int, int]) -> Columns:
        shocks = {f"normal:{j}": rng.standard_normal(shape) for j in range(SHOCKS)}
        return shocks | merged(x.noise(rng, shape) for x in specification.components)

    program, count = program_of(_formula, specification, by_lane=True), series_count(values)
    inputs: dict[str, Value] = {
        name: rng.standard_normal(count) for name in program.inputs if name.startswith("factor:")
    }
    inputs |= {**values, YEAR: like.days_per_year}
    drawn = run_batch(program, inputs, specification.columns(like), noise, {"": like.ticks})
    path = np.cumsum(drawn.get("return", 0 * drawn["log_variance"]), axis=1)
    unused = drawn.get("realized", np.nan * path)  # for a range that a realized series has displaced
    series = {name: np.where(np.isfinite(x), drawn.get(name, unused), np.nan) for name, x in like.measures.items()}
    others = {name: series.pop(name) for name in like.others}
    proxy = next(iter(series.values()), np.nan * path)
    return Simulated(like, like.log_price[0] + path - path[:, :1], proxy, drawn["log_variance"], others)
