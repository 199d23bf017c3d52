"""Carrying a fit's draws through further days, each under its own parameters and in a lane of its own.

A draw has a Gaussian law of its state. That starts from its sampled state some weeks before the fit's end, so that by
the end it hardly depends on the luck of one path, and the likelihood of new days can weigh the parameters.
"""

from collections.abc import Iterator

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import Followed, KeptPaths
from fbm_sv.models.rough.component import Columns, Named
from fbm_sv.models.rough.parameters import Values
from fbm_sv.models.rough.programs import program_of
from fbm_sv.models.rough.specification import Specification, earlier_day
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.filtering import Gaussian
from fbm_sv.statespace.representation import packed, unpacked
from fbm_sv.tracing.batches import run_batch
from fbm_sv.tracing.graph import Graph, Value
from fbm_sv.tracing.loops import recurrence
from fbm_sv.tracing.program import Sources, group

_DAYS_AT_ONCE = 64


def _formula(specification: Specification, graph: Graph, inputs: Sources, columns: Sources) -> Named:
    """The law of the state after each day, packed; the day's log likelihood; and a draw of its signals."""
    day, results = specification.day(inputs, columns), dict[str, Value]()
    transition, signals = specification.transition(day), specification.signals(day)
    size = len(transition.decay)

    def next_day(entries: Value) -> list[Value]:
        law, log_likelihood = Gaussian(*unpacked(entries, size)).with_shocks(transition), 0.0
        for component in specification.in_turn:
            law, own, statistics = component.update(law, day, signals)
            log_likelihood += own
            results.update({f"statistic:{name}": x for name, x in statistics.items()})
        drawn = law.drawn_signals(signals, np.array([columns[f"normal:{name}"] for name in signals]))
        results.update({f"signal:{name}": x for name, x in drawn.items()}, log_likelihood=log_likelihood)
        following = packed(*law.next_state(transition))
        results.update({f"law:{j}": x for j, x in enumerate(following)})
        return following

    recurrence(graph, next_day, [inputs[f"law:{j}"] for j in range(size * (size + 3) // 2)])
    return results


class Filter:
    """`law` is that of the state after the last day that it has taken, with the draws on its last axis."""

    def __init__(self, specification: Specification, values: Values, observations: Observations, law: Gaussian) -> None:
        self._program, self._columns = (
            program_of(_formula, specification, by_lane=True),
            specification.columns(observations),
        )
        self._specification, self._values, self.law = (
            specification,
            {**values, **specification.constants(observations)},
            law,
        )

    def _over(self, days: range, wanted: tuple[str, ...], rng: np.random.Generator | None = None) -> Iterator[Columns]:
        """The results whose names start so, by draw and day, for some days at a time."""
        normals = [name for name in self._program.columns if name.startswith("normal:")]
        for start in range(0, len(days), _DAYS_AT_ONCE):
            part = days[start:][:_DAYS_AT_ONCE]
            inputs = self._values | {f"law:{j}": x for j, x in enumerate(packed(*self.law))}
            found = run_batch(
                self._program,
                inputs,
                {name: x[part] for name, x in self._columns.items()},
                lambda shape: {name: rng.standard_normal(shape) for name in normals} if rng else {},
                {"law:": [-1]} | dict.fromkeys(wanted, np.arange(len(part))),
            )
            self.law = Gaussian(
                *unpacked(np.array([x[:, 0] for x in group(found, "law").values()]), len(self.law.mean))
            )
            yield found

    def log_likelihoods(self, days: range) -> Floats:
        """Of each day's data, given the earlier days'."""
        parts = [x["log_likelihood"] for x in self._over(days, ("log_likelihood",))]
        return np.hstack([np.empty((self.law.mean.shape[1], 0)), *parts])

    def paths(self, days: range, rng: np.random.Generator) -> Columns:
        """Those, and a draw of what a fit keeps for each day, given the data up to its end."""
        parts = list(self._over(days, ("log_likelihood", "signal:", "statistic:"), rng))
        found = {name: np.hstack([x[name] for x in parts]) for name in parts[0]}
        data = {name: x[days] for name, x in self._columns.items()} | group(found, "statistic")
        paths = self._specification.paths(self._specification.day(self._values, data), group(found, "signal"))
        return paths | {"log_likelihood": found["log_likelihood"]}

    def kept_law(self) -> Columns:
        return {"state_mean": self.law.mean.T, "state_covariance": self.law.covariance.T}


def _at_last_day(specification: Specification, kept: KeptPaths, observations: Observations) -> Filter:
    """Of the fit. `observations` may go on from there."""
    if "state_mean" in kept.paths:
        law = Gaussian(*(specification.kept_state(kept, name).T for name in ("state_mean", "state_covariance")))
        return Filter(specification, kept.values, observations, law)
    known = specification.kept_state(kept, "earlier_state").T
    steps = Filter(specification, kept.values, observations, Gaussian(known, np.zeros((len(known), *known.shape))))
    steps.log_likelihoods(range(earlier_day(kept.observations) + 1, kept.observations.ticks[-1] + 1))
    return steps


def last_filtered_state(specification: Specification, kept: KeptPaths) -> Columns:
    return _at_last_day(specification, kept, kept.observations).kept_law()


def predictive_log_densities(specification: Specification, values: Values, observations: Observations) -> Floats:
    """log p(a row's series | all earlier rows, θ), by draw and row. The state starts from its stationary law."""
    day = specification.day({**values, **specification.constants(observations)}, {})
    covariance = day.log_variance.covariance[..., 0]
    steps = Filter(specification, values, observations, Gaussian(0 * covariance[0], covariance))
    return steps.log_likelihoods(range(observations.ticks[-1] + 1))[:, observations.ticks]


def follow(
    specification: Specification, kept: KeptPaths, observations: Observations, rng: np.random.Generator
) -> Followed:
    steps, first = _at_last_day(specification, kept, observations), kept.observations.ticks[-1] + 1
    by_day, rows = steps.paths(range(first, observations.ticks[-1] + 1), rng), observations.ticks - first
    log_likelihood, law = by_day.pop("log_likelihood").sum(axis=1), steps.kept_law()
    variances, axes = np.linalg.eigh(law["state_covariance"])  # it is too nearly singular for Cholesky
    spread = axes @ (np.sqrt(variances.clip(0)) * rng.standard_normal(variances.shape))[..., None]
    added = {name: x[:, rows[rows >= 0]] for name, x in by_day.items()}
    return Followed(added, {"state": law["state_mean"] + spread[..., 0], **law}, log_likelihood)
