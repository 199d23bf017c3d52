"""Carrying a fit's draws through further days, each under its own parameters.

A draw has a Gaussian belief about its state. That starts from its sampled state some weeks before the fit's end, so
that by the end it hardly depends on the luck of one path, and the likelihood of new days can weigh the parameters.
"""

import math

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.paths import Followed, KeptPaths
from fbm_sv.models.rough.beliefs import Belief, measured_nodes, plain_nodes
from fbm_sv.models.rough.couplings import after_whole_days, matrices
from fbm_sv.models.rough.feedback import drift, observed_signals
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.parameters import WILD_SHARE
from fbm_sv.models.rough.return_law import JUMPS, ReturnLaw, rounding_variance
from fbm_sv.models.rough.series import by_day, earlier_day
from fbm_sv.models.rough.system import AVERAGE, D0, EXPECTATION, SURPRISE, less_lags
from fbm_sv.models.rough.systems import Systems, Values
from fbm_sv.numerics.arrays import Floats


def _normalised(log_weights: Floats) -> tuple[Floats, Floats]:
    """Over all axes but the draws', which is the last but one. Also the log of their sum."""
    axes = (*range(log_weights.ndim - 2), -1)
    weights = np.exp(log_weights - (top := log_weights.max(axes, keepdims=True)))
    total = weights.sum(axes, keepdims=True)
    return weights / total, (top + np.log(total)).ravel()


class Filter:
    """Each step takes a belief about yesterday's state and today's normals, and gives it with a log likelihood."""

    def __init__(self, values: Values, observations: Observations) -> None:
        self._values, self._year, self._daily = values, observations.days_per_year, by_day(observations)
        self.systems = Systems(values, self._year, self._daily.maturities)
        self._returns, self._spans = np.full((2, self._daily.measure.size), np.nan)
        if observations.has_prices:
            self._returns[observations.ticks[1:]] = observations.returns
            self._spans[observations.ticks[1:]] = np.diff(observations.ticks)
            self._rounding = rounding_variance(observations.returns)
        self._jump, self._signals = np.zeros(len(values["mu_x"])), observed_signals(observations)[0]
        self._levels = np.hstack([values["mu_x"] + values[f"premium{x.suffix}"] for x in self._daily.maturities])
        self._to_own, self._lags = matrices(values, self._daily.maturities)
        self._padded = np.pad(self._daily.implied, ((0, 0), (1, 0)), constant_values=np.nan)  # day 0 has no day before
        self._is_lagged = after_whole_days(self._daily.implied)

    def _implied(self, day: int, index: int) -> tuple[Floats, Floats, Floats]:
        """For one maturity: the reading, what it should be, and the sd of its error."""
        seen, readings = self._padded[:, day : day + 2], self.systems.readings
        before, today = np.split(self._to_own @ np.nan_to_num(seen - self._levels[..., None]), 2, axis=2)
        suffix = self._daily.maturities[index].suffix
        memory, move = self._values[f"premium_memory{suffix}"], self._values[f"premium_move{suffix}"]
        if np.isnan(seen[index, 0]):
            return readings[:, EXPECTATION + 2 * index], today[:, index], move / np.sqrt(1 - memory**2)
        surprise = today[:, index] - memory * before[:, index]
        if self._is_lagged[day]:
            return readings[:, less_lags(index, len(seen))], surprise - (self._lags @ before)[:, index], move
        return readings[:, SURPRISE + 2 * index], surprise, move

    def _measure(self, day: int) -> tuple[Floats, Floats, Floats]:
        level = self._values["mu_x"] + self._values["offset"]
        return self.systems.readings[:, AVERAGE], self._daily.measure[day] - level, self._values["tau"]

    def _return(self, day: int, average: Floats, shock: Floats) -> tuple[Floats, Floats, Floats, ReturnLaw]:
        """How far it is from its mean, its variance, its slope in the shock, and its law.

        The earlier days of a return that spans several take the last one's average, and their shocks are not learnt.
        """
        values, span, rho = self._values, self._spans[day], self._values["rho"]
        last = usual = np.exp(values["mu_x"] + average) / self._year
        if is_measured := np.isfinite(self._daily.measure[day]):
            error, overlap = self._measure(day)[1] - average, values["overlap"]
            last = usual * np.exp(overlap * error - (overlap * values["tau"]) ** 2 / 2)
        shock = shock - self.systems.skew - drift(values, self._signals[day])
        total, slope = last + (span - 1) * usual, rho * np.sqrt(last)
        miss = self._returns[day] - values["mu"] * span / self._year + total / 2 - slope * shock
        odds, wild = values["jump_rate"] * span / self._year, np.array(0 if is_measured else WILD_SHARE)
        law = ReturnLaw.of((1 - rho**2) * total, wild, odds, values["jump_size"])
        return miss, total - slope**2 + self._rounding, slope, law

    def _with_value(self, belief: Belief, reading: Floats, target: Floats, error_sd: Floats) -> tuple[Belief, Floats]:
        mean, sd, direction = belief.along(reading)
        scores, log_weights = measured_nodes(target - mean, sd, error_sd)
        weights, log_likelihood = _normalised(log_weights)
        first, second = ((weights * x).sum(axis=1)[:, None, None] for x in (scores, scores**2))
        return belief.moved(direction, first, second), log_likelihood

    def _with_return(self, belief: Belief, day: int) -> tuple[Belief, Floats]:
        """With any measure. Given the average, the rest of the shock is integrated exactly."""
        reading, target, error_sd = self._measure(day)
        mean, sd, direction = belief.along(reading)
        is_measured = np.isfinite(self._daily.measure[day])
        scores, log_weights = measured_nodes(target - mean, sd, error_sd) if is_measured else plain_nodes(len(sd))
        rest = belief.covariance[:, :, D0, None] - direction * direction[:, D0, None]
        rest_sd = np.sqrt(rest[:, D0])
        miss, variance, slope, law = self._return(
            day, mean + sd * scores, belief.mean[:, D0] + direction[:, D0] * scores
        )
        slope = slope * rest_sd
        miss, precision = miss + law.extra / 2, 1 / (variance + slope**2 + law.extra)
        with np.errstate(divide="ignore"):
            log_weights = (
                log_weights + np.log(law.chances * np.sqrt(precision / (2 * math.pi))) - precision * miss**2 / 2
            )
        weights, log_likelihood = _normalised(log_weights)
        self._jump = weights[JUMPS].sum(axis=(0, 2))
        pulled = weights * precision * slope
        along, across = weights.sum(axis=0) * scores, (pulled * miss).sum(axis=0)
        across_square = 1 + (pulled * slope * (precision * miss**2 - 1)).sum(axis=(0, 2))
        first, mixed = np.array([along.sum(axis=1), across.sum(axis=1)]), (across * scores).sum(axis=1)
        second = np.array([[(along * scores).sum(axis=1), mixed], [mixed, across_square]])
        directions = np.concatenate([direction, rest / rest_sd[..., None]], axis=2)
        return belief.moved(directions, first.T[..., None], second.T), log_likelihood

    def step(self, state: Belief, day: int) -> tuple[Belief, Floats]:
        """From a belief about the state before that day."""
        belief, first, second = state.with_normals(2), 0 * self._jump, 0 * self._jump
        belief.mean[:, D0] = drift(self._values, self._signals[day])
        for index in np.flatnonzero(np.isfinite(self._daily.implied[:, day])).tolist():
            belief, own = self._with_value(belief, *self._implied(day, index))
            first = first + own
        if np.isfinite(self._returns[day]):
            belief, second = self._with_return(belief, day)
        elif np.isfinite(self._daily.measure[day]):
            belief, second = self._with_value(belief, *self._measure(day))
        return belief, first + second

    def row(self, belief: Belief, day: int, rng: np.random.Generator) -> dict[str, Floats]:
        """After that day's step: a draw of what a snapshot has for it."""
        values, readings = self._values, self.systems.readings
        first = np.stack([readings[:, AVERAGE], 0 * readings[:, 0] + np.eye(FACTORS + 2)[D0]], 1)
        drawn = belief.mapped(np.hstack([first, self.systems.levels[:, 1:]])).sample(rng)[..., None]
        average, shock = drawn[:, 0], drawn[:, 1]
        expected = self._levels[..., None] + np.linalg.solve(self._to_own, drawn[:, 2:])
        row = {"log_variance": values["mu_x"] + average}
        row |= {f"expected_{x.name}": expected[:, index] for index, x in enumerate(self._daily.maturities)}
        row |= dict.fromkeys(("expected_realized", "expected_range"), row["log_variance"] + values["offset"])
        if np.isfinite(self._returns[day]):
            miss, variance, _, law = self._return(day, average, shock)
            return row | {"residual": law.normal_scores(miss, variance), "jump": self._jump[:, None]}
        reading, target, error_sd = self._measure(day) if self._daily.has_measure else self._implied(day, 0)
        return row | {"residual": np.nan_to_num(target - belief.mapped(reading[:, None]).sample(rng)) / error_sd}


def _last_belief(kept: KeptPaths, steps: Filter) -> Belief:
    if "state_mean" in kept.paths:
        return Belief(kept.paths["state_mean"][..., None], kept.paths["state_covariance"])
    known, transition = kept.paths["earlier_state"][..., None], steps.systems.transition
    state = Belief(known, np.zeros((len(known), FACTORS, FACTORS)))
    for day in range(earlier_day(kept.observations) + 1, kept.observations.ticks[-1] + 1):
        state = steps.step(state, day)[0].mapped(transition)
    return state


def _as_paths(state: Belief) -> dict[str, Floats]:
    return {"state_mean": state.mean[..., 0], "state_covariance": state.covariance}


def starting_beliefs(kept: KeptPaths) -> dict[str, Floats]:
    return _as_paths(_last_belief(kept, Filter(kept.values, kept.observations)))


def predictive_log_densities(values: Values, observations: Observations) -> Floats:
    """log p(a row's series | all earlier rows, θ), by draw and row. The state starts from its stationary law."""
    steps, densities = Filter(values, observations), []
    root, transition = steps.systems.root, steps.systems.transition
    state = Belief(np.zeros((len(root), FACTORS, 1)), root.swapaxes(1, 2) @ root)
    for day in range(observations.ticks[-1] + 1):
        belief, own = steps.step(state, day)
        state = belief.mapped(transition)
        densities.append(own)
    return np.transpose(densities)[:, observations.ticks]


def follow(kept: KeptPaths, observations: Observations, rng: np.random.Generator) -> Followed:
    state = _last_belief(kept, steps := Filter(kept.values, observations))
    transition, rows, log_likelihood = steps.systems.transition, [], np.zeros(len(state.mean))
    for day in range(kept.observations.ticks[-1] + 1, observations.ticks[-1] + 1):
        belief, own = steps.step(state, day)
        state, log_likelihood = belief.mapped(transition), log_likelihood + own
        if day in observations.ticks:
            rows.append(steps.row(belief, day, rng))
    added = {name: np.hstack([row[name] for row in rows]) for name in rows[0]}
    return Followed(added, {"state": state.sample(rng), **_as_paths(state)}, log_likelihood)
