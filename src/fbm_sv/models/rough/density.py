"""Φ and its gradient: the system, the guide and the parts, put together."""

import math
from collections.abc import Mapping

import numpy as np

import fbm_sv.models.rough.guide as guide
import fbm_sv.models.rough.guide_adjoint as guide_adjoint
import fbm_sv.models.rough.parameters as at
from fbm_sv.data.observations import Observations
from fbm_sv.models.common.priors import Prior
from fbm_sv.models.rough.chart import RoughChart
from fbm_sv.models.rough.couplings import after_whole_days, as_if_all_premium, matrices
from fbm_sv.models.rough.drift import Drift
from fbm_sv.models.rough.feedback import observed_signals
from fbm_sv.models.rough.kernel import FACTORS
from fbm_sv.models.rough.parts.coupled import Coupled
from fbm_sv.models.rough.parts.measure import Measure, Roles, follows
from fbm_sv.models.rough.parts.part import Part, Shared
from fbm_sv.models.rough.parts.returns import Returns
from fbm_sv.models.rough.series import by_day
from fbm_sv.models.rough.spans import Spans
from fbm_sv.models.rough.system import D1, EXPECTATION, LEAD_IN, READING_SIZE, READINGS, SURPRISE, less_lags
from fbm_sv.models.rough.systems import SystemOfValues
from fbm_sv.numerics.arrays import Floats, aligned


class Density:
    """θ is in the coordinates of `chart`."""

    def __init__(self, observations: Observations, priors: Mapping[str, Prior]) -> None:
        daily, year = by_day(observations), observations.days_per_year
        maturities, names = daily.maturities * daily.has_implied, list(priors)
        steps, series = LEAD_IN + daily.measure.size, 1 + len(maturities)
        self.chart, self.latent_size = RoughChart(priors, maturities, year), 2 * steps
        self._system = SystemOfValues(names, maturities, year)
        self._kinds = np.zeros((series, steps), np.int64)
        self._messages, self._laws = (aligned((steps + 1) * size) for size in (guide.MESSAGE_SIZE, guide.LAW_SIZE))
        self._work = aligned(guide_adjoint.WORK_SIZE)
        self.shared, self._bars = shared, bars = [
            Shared(np.zeros(len(priors)), table, np.zeros((3 + 2 * series, steps)), np.zeros((1 + series, steps)))
            for table in (self._system.table, aligned(self._system.table.size))
        ]
        self.parts: dict[str, Part] = {}
        self._spans: Spans | None = None
        if observations.has_prices:
            guess = np.interp(np.arange(daily.measure.size), observations.ticks, observations.smoothed_log_variance())
            self.parts["returns"] = returns = Returns(
                observations.returns, observations.ticks, year, daily.measure, guess, shared, bars
            )
            self._spans = returns.spans if returns.spans.is_taken.any() else None
        if daily.has_measure:
            self.parts["realized" if "realized" in observations.measures else "range"] = Measure(
                daily.measure, Roles(at.OFFSET, at.TAU, -1), 0, shared, bars
            )
        implied, is_lagged = list[Measure](), after_whole_days(daily.implied)
        for index, (maturity, seen) in enumerate(zip(maturities, daily.implied, strict=False)):
            unlagged = np.where(follows(seen), SURPRISE, EXPECTATION) + 2 * index
            self._kinds[1 + index, LEAD_IN:] = np.where(is_lagged, less_lags(index, len(maturities)), unlagged)
            roles = Roles(*(names.index(x + maturity.suffix) for x in ("premium", "premium_move", "premium_memory")))
            implied.append(Measure(seen, roles, 1 + index, shared, bars))
            self.parts[maturity.name] = implied[-1]
        self._coupled = Coupled(implied, daily, names, shared, bars) if len(implied) > 1 else None
        self._names, self._maturities = names, maturities
        self.start = self.chart.nearest(as_if_all_premium(daily))
        has_feedback = any(priors[name].to_spec() != 0 for name in at.FEEDBACKS)
        self._drift = Drift(observed_signals(observations)[0][:-1], shared, bars) if has_feedback else None

    def state_after(self, day: int) -> Floats:
        return self._laws[(LEAD_IN + day + 1) * guide.LAW_SIZE + guide.Y :][:FACTORS].copy()

    def expected_implied(self) -> dict[str, Floats]:
        """Each maturity's series without the moving part of its premium."""
        values, count = dict(zip(self._names, self.shared.values[:, None, None], strict=True)), len(self._maturities)
        readings = self.shared.table[READINGS:].reshape(-1, READING_SIZE)[EXPECTATION::2][:count, : D1 + 1]
        laws = self._laws.reshape(-1, guide.LAW_SIZE)[LEAD_IN:-1]
        own = readings @ laws[:, [*range(guide.Y, guide.Y + FACTORS), guide.W0, guide.W1]].T
        whole = np.linalg.inv(matrices(values, self._maturities)[0][0]) @ own
        return {
            x.name: (values["mu_x"] + values[f"premium{x.suffix}"]).item() + distance
            for x, distance in zip(self._maturities, whole, strict=True)
        }

    @property
    def noise(self) -> Floats:
        """w with any drift, in the order of z."""
        return self._laws.reshape(-1, guide.LAW_SIZE)[:-1, [guide.W0, guide.W1]].ravel()

    def __call__(self, z: Floats, theta: Floats, z_gradient: Floats, theta_gradient: Floats) -> float:
        (values, table, terms, outputs), bars, parts = self.shared, self._bars, self.parts.values()
        values[:], slopes, log_prior, prior_gradient = self.chart(theta)
        self._system.take(values)
        for array in (terms, bars.values, bars.table, bars.outputs):
            array.fill(0.0)

        if coupled := self._coupled:
            coupled.set_series()
        for part in parts:
            part.add_terms()
        if drift := self._drift:
            drift.shift_terms()
        z, value = self._spans.moved(z, values) if self._spans else (z, 0.0)
        value += guide.weigh(table, self._kinds, terms, self._messages, self._laws) - log_prior
        value += guide.draw(table, self._kinds, z, self._laws, outputs)
        value += drift.remove() if drift else 0
        for part in parts:
            value += part.potential()
        if not math.isfinite(value):
            return math.inf

        guide_adjoint.draw_adjoint(table, self._kinds, z, self._laws, bars.outputs, z_gradient, bars.table)
        guide_adjoint.weigh_adjoint(
            table, self._kinds, terms, self._messages, self._laws, z, z_gradient, self._work, bars.terms, bars.table
        )
        if self._spans:
            self._spans.adjoint(z_gradient, bars.values)
        if drift:
            drift.adjoint()
        for part in parts:
            part.add_terms_adjoint()
        if coupled:
            coupled.adjoint()
        bars.values[self._system.places] += np.einsum("ij,j", self._system.slopes, bars.table) * self._system.units
        theta_gradient[:] = bars.values[self.chart.free] * slopes - prior_gradient
        self.chart.pull_back(theta_gradient)
        return value
