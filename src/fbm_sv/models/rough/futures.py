"""Futures of fitted paths. Arrays have the axes (draw, path)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import Future, KeptPaths, series_count
from fbm_sv.models.rough.component import Day, Named
from fbm_sv.models.rough.feedback import Feedback
from fbm_sv.models.rough.forward import step
from fbm_sv.models.rough.log_variance import SHOCKS
from fbm_sv.models.rough.observations.realized import Realized, mean_measure_factor
from fbm_sv.models.rough.observations.returns import VARIANCE_SCALE, Returns
from fbm_sv.models.rough.parameters import YEAR
from fbm_sv.models.rough.priors import typical_log_variance
from fbm_sv.models.rough.specification import Specification, merged
from fbm_sv.numerics.arrays import Floats, Integers, antithetic

_PATHS_AT_ONCE = 4000
_CEILING, _CEILING_OVER_PEAK = 10, 2  # on volatility: times its typical level, or times its highest if that is more


def _ceiling(observations: Observations) -> float:
    """On log variance. A short fit cannot rule out parameters under which it wanders to heights that no market has."""
    peak = observations.smoothed_log_variance().max() if observations.has_prices else np.nanmax(observations.proxy)
    return max(typical_log_variance(observations) + 2 * np.log(_CEILING), peak + 2 * np.log(_CEILING_OVER_PEAK))


def _stratified(shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """Uniforms, one from each of as many equal parts. Rare jumps then come in about their expected number."""
    size = shape[0] * shape[1]
    return ((rng.permutation(size) + rng.random(size)) / size).reshape(shape)


def future_day(specification: Specification, kept: KeptPaths) -> tuple[Returns, Day]:
    """It has a return of that day alone, and a measure if the fit has one."""
    observations = kept.observations
    returns = Returns(next((x for x in specification.components if isinstance(x, Realized)), None))
    values = {name: x.reshape(-1, 1) for name, x in kept.values.items()} | {YEAR: observations.days_per_year}
    values["jump_rate"] = values["jump_rate"] * observations.has_prices
    data = {"signals": 1.0} | ({f"{returns.measure.name}_seen": 1.0} if returns.measure else {})
    return returns, specification.day(values, data)


def _futures(
    specification: Specification,
    kept: KeptPaths,
    stages: Sequence[Integers],
    pairs: int,
    ceiling: float,
    rng: np.random.Generator,
) -> Iterator[Future]:
    (returns, usual), observations = future_day(specification, kept), kept.observations
    measures = [returns.measure] if returns.measure else []
    feedbacks = [x for x in specification.components if isinstance(x, Feedback)]
    specification = replace(specification, components=(*measures, returns, *feedbacks))  # no other acts on the price
    memory: Named = {name: x[-1] for name, x in merged(x.observed_memory(observations) for x in feedbacks).items()}
    state, rho = specification.kept_state(kept, "state").T[..., None], usual.values["rho"]
    count, done = len(rho), 0
    for days in stages:
        mean, own_variance, growth, averages, expected, drawn = np.zeros((6, days.size, count, 2 * pairs))
        squares = np.zeros((days.size, count))
        for day in range(done + 1, (done := days[-1]) + 1):
            at, normals = np.searchsorted(days, day), antithetic(rng.standard_normal((SHOCKS, count, pairs)))
            data = {name: antithetic(x) for name, x in merged(x.noise(rng, (count, pairs)) for x in measures).items()}
            data["return_uniform"] = _stratified((count, 2 * pairs), rng)
            data["return_normal"] = antithetic(rng.standard_normal((count, pairs))) if feedbacks else np.zeros(1)
            data |= {name: x[:, day - 1, None] for name, x in kept.paths.items() if name == VARIANCE_SCALE}
            today = usual._replace(data={**usual.data, **memory, **data})
            state, memory, averages[at], found = step(specification, today, state, normals, ceiling)
            (variance, shock), law, case = found["return_sums"], found["return_law"], found["return_case"]
            squares[at] += (case.mean**2 + law.variance + law.mean_extra_variance()).mean(axis=1)
            expected[at] += np.exp(averages[at])
            mean[at] += case.mean + drawn[at]
            growth[at] += rho * shock - rho**2 * variance / 2
            if feedbacks:  # later days depend on this day's return, so only the last one's stays a law
                growth[at] += drawn[at] - own_variance[at] / 2
                own_variance[at], drawn[at] = case.variance, found["return"] - case.mean
            else:
                own_variance[at] += case.variance
        measure = expected * mean_measure_factor(usual.values) if measures else None
        mean *= observations.has_prices
        yield Future(
            mean, own_variance, np.exp(averages / 2), growth, 0, measure, drawn if feedbacks else None, squares
        )


def continue_in_stages(
    specification: Specification, kept: KeptPaths, stages: Sequence[Integers], pairs: int, rng: np.random.Generator
) -> Iterator[Sequence[Future]]:
    """The model is Markov in its state, so each batch of draws waits for the next stage with nothing else."""
    count, ceiling = series_count(kept.values), _ceiling(kept.observations)
    batches = np.array_split(np.arange(count), min(count, -(-count * 2 * pairs // _PATHS_AT_ONCE)))
    last_day = kept._replace(paths={name: x for name, x in kept.paths.items() if name in ("state", VARIANCE_SCALE)})
    futures = (_futures(specification, last_day.chosen(rows), stages, pairs, ceiling, rng) for rows in batches)
    return zip(*futures, strict=True)
