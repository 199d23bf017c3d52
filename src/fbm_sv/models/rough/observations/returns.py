"""Log returns: a martingale after drift, with leverage and jumps.

A day's variance V is the exponential of its average A of X, plus any measure's chance effect, over the days in a year.
The day adds μ/year − V/2 + ρ√V (u − β/2) to the return's mean, and (1 − ρ²)V to its variance. β is Cov(A, u), and β/2
removes the mean that √V u would have. A return may span several days. `ReturnLaw` adds wild days and jumps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from fbm_sv.data.observations import Observations
from fbm_sv.models.common.interface import SHARED_DOMAINS
from fbm_sv.models.rough.component import AVERAGE, SHOCK, Columns, Component, Day, Likelihood, Named, Update, by_day
from fbm_sv.models.rough.laws import JUMPS, ReturnLaw, log_density_and_shares
from fbm_sv.models.rough.observations.realized import Realized
from fbm_sv.models.rough.parameters import POSITIVE, REAL, YEAR, Parameter, Values, lognormal, normal
from fbm_sv.numerics.arrays import Floats
from fbm_sv.statespace.filtering import Gaussian, posterior_means
from fbm_sv.statespace.representation import Signal, dot
from fbm_sv.tracing.graph import Value, watch
from fbm_sv.tracing.loops import linear_recurrence

ACCUMULATED = "accumulated"  # the signal of `accumulator`
VARIANCE_SCALE = "variance_scale"  # a column that a pricing measure may add

_SUMS = ("variance_so_far", "shock_so_far")  # of V and of √V (u − β/2), over a return's earlier days
_MANY = 0.1  # a share of the returns. A few that span several days do not slow the chains.
_FAR = 3.2  # sds. A larger return may be leverage, or wild, or a jump, so the approximation lets go of it.
# So it does where the data raise the odds of a jump by this factor. The day's shock then has two modes, and the chains
# cross between them more often in coordinates that favour neither.
_DOUBTFUL = 8.0
_LEAST_CURVATURE = 0.02
_SLACK, _SLACK_BY_SIZE = 0.05, 0.08  # An error δ in log variance moves a score z by zδ/2, and Var δ is about 0.3.


def rounding_variance(returns: Floats) -> float:
    """Of a price on a grid. It keeps a zero return from pulling variance to 0.

    Moves of one tick are about twice as common as zeros, so this quantile is their middle.
    """
    return float(np.quantile(np.abs(returns[returns != 0]), min(np.mean(returns == 0), 0.5)) ** 2 / 6)


@dataclass(frozen=True)
class Returns(Component):
    """A return stands on its last day. The column `return_days` has its length there, and 0 elsewhere."""

    measure: Realized | None
    has_gaps: bool = False  # some returns span several days
    is_aggregated: bool = False  # many do, as with weekly prices

    turn = 1
    parameters = MappingProxyType(
        {
            "mu": Parameter(REAL, 0.05, "the drift, a year", lambda x: normal(0, 2 * x.volatility), idle=0.0),
            "rho": Parameter(
                SHARED_DOMAINS["rho"],
                -0.7,
                "leverage: the correlation of returns with the noise of volatility",
                {"family": "beta", "alpha": 2, "beta": 2},
                idle=0.0,
            ),
            "jump_rate": Parameter(POSITIVE, 2.0, "jumps a year", lambda x: lognormal(0.01 * x.year, 1.2)),
            "jump_size": Parameter(
                POSITIVE,
                0.04,
                "the sd of an ordinary jump in log price",
                # Smaller ones would only be a floor under variance.
                lambda x: lognormal(4 * x.daily_sd, 0.5) | {"lower": 2 * x.daily_sd},
            ),
        }
    )

    @classmethod
    def found_in(cls, observations: Observations) -> Sequence["Returns"]:
        measure, longer = next(iter(Realized.found_in(observations)), None), np.mean(np.diff(observations.ticks) > 1)
        return [cls(measure, bool(longer), bool(longer > _MANY))] * observations.has_prices

    def equation(self) -> str:
        return (
            "log return ≈ μΔ − V/2 + √V (ρ u + √(1 − ρ²) ε) + any jump, where Δ is a day in years, "
            f"V = Δ exp(A{' + overlap × e' * bool(self.measure)}) and ε is noise"
        )

    def columns(self, observations: Observations) -> Columns:
        returns, days = (
            np.nan_to_num(by_day(observations, np.append(0, x)))
            for x in (observations.returns, np.diff(observations.ticks))
        )
        goes_on = np.isnan(by_day(observations, 0))  # the day has no close
        return {
            "return": returns,
            "return_days": days,
            "return_seen": (days > 0).astype(float),
            "return_goes_on": goes_on.astype(float),
        }

    def constants(self, observations: Observations) -> dict[str, float]:
        return {"rounding_variance": rounding_variance(observations.returns)}

    def _log_variance(self, day: Day, average: Value) -> Value:
        return average + (self.measure.chance_effect(day, average) if self.measure else 0.0)

    def _terms(self, day: Day, log_variance: Value, shock: Value) -> list[Value]:
        """The day's own parts of `_SUMS`."""
        sd = np.exp(log_variance / 2) * np.sqrt(day.data.get(VARIANCE_SCALE, 1.0) / day.values[YEAR])
        return [sd**2, sd * shock]

    def _sums(self, day: Day, signals: Named) -> list[Value]:
        """Where the earlier days of a return are not known, they take the last one's average and no shock."""
        variance, shock = self._terms(day, self._log_variance(day, signals[AVERAGE]), signals[SHOCK])
        if not self.has_gaps:
            return [variance, shock]
        if _SUMS[0] in day.data:
            return [variance + day.data[_SUMS[0]], shock + day.data[_SUMS[1]]]
        return [
            variance + (day.data["return_days"] - day.data["return_seen"]) * self._terms(day, signals[AVERAGE], 0.0)[0],
            shock,
        ]

    def law(self, day: Day, variance: Value, shock: Value) -> ReturnLaw:
        """From a return's sums of V and of √V (u − β/2)."""
        values, rho = day.values, day.values["rho"]
        years = (day.data["return_days"] if self.has_gaps else 1.0) / values[YEAR]
        return ReturnLaw(
            mean=values["mu"] * years - variance / 2 + rho * shock,
            variance=(1 - rho**2) * variance,
            may_be_wild=1 - self.measure.seen(day) if self.measure else 1.0,
            odds=values["jump_rate"] * years,
            jump_variance=values["jump_size"] ** 2 * day.data.get(VARIANCE_SCALE, 1.0),
        )

    def likelihood(self, day: Day, signals: Named) -> Likelihood:
        log_variance, shock = watch(self._log_variance(day, signals[AVERAGE])), watch(signals[SHOCK])
        sums, statistics = np.array(self._terms(day, log_variance, shock)), {}
        if self.has_gaps:
            so_far = linear_recurrence(shock.graph, lambda x: day.data["return_goes_on"] * (x + sums), [0.0, 0.0])
            sums, statistics = sums + so_far, dict(zip(_SUMS, so_far, strict=True))
        law = self.law(day, *sums)
        cases = law.cases(day.values["rounding_variance"])
        log_density, shares = log_density_and_shares(cases, day.data["return"])
        precision = sum(share * (1 / np.sqrt(case.variance)) ** 2 for share, case in zip(shares, cases, strict=True))
        statistics |= {
            "jump": sum(shares[JUMPS]),
            "return_precision": law.variance * precision,  # over that of a plain normal
            "return_log_variance": log_variance,
            "return_inverse_sd": 1 / np.exp(log_variance / 2),
            "return_shock": shock,
        }
        watched = {"return_log_variance_slope": log_variance, "return_shock_slope": shock}
        return Likelihood(day.data["return_seen"] * log_density, statistics, watched)

    def approximation(self, day: Day, signals: Named) -> Value:
        """At a log variance δ above its centre, the standardised return is score − tilt·δ, with the mean ρ(u − β/2)."""
        data, rho, leverage = day.data, day.values["rho"], signals[SHOCK]
        delta, variance = self._log_variance(day, signals[AVERAGE]) - data["centre"], 1 - rho**2
        if self.is_aggregated:
            leverage, variance = (
                data["root_days"] * (signals[ACCUMULATED] - day.log_variance.skew),
                variance + data["slack"],
            )
        score = data["inverse_sd"] * (data["mean_return"] - day.values["mu"] / day.values[YEAR])
        squares = data["weight"] / variance * (score - data["tilt"] * delta - rho * leverage) ** 2
        return data["slope"] * delta + data["push"] * signals[SHOCK] - (squares + data["curvature"] * delta**2) / 2

    def accumulator(self, day: Day) -> tuple[Value, Value] | None:
        """A longer return speaks of the mean of its days' shocks, which no term for single days can express."""
        return (day.data["return_goes_on"], day.data["share"]) if self.is_aggregated else None

    def first_approximation(self, observations: Observations) -> Columns:
        days = np.diff(observations.ticks)
        share, mean_return = (np.append(0, np.repeat(x, days)) for x in (1 / days, observations.returns / days))
        centre = np.interp(np.arange(share.size), observations.ticks, observations.smoothed_log_variance())
        unknown = dict.fromkeys(("inverse_sd", "weight", "tilt", "slope", "push", "slack"), 0 * share)
        known = {"share": share, "mean_return": mean_return, "root_days": np.sqrt(1 / (share + (share == 0)))}
        return unknown | known | {"centre": centre, "curvature": share / 2}

    def refit(self, values: Values, data: Columns, means: Columns) -> Columns:
        """It matches the likelihood's mean slopes. Unless aggregated, a longer return is spread over its days."""
        share, rho, ends = data["share"], values["rho"], np.flatnonzero(data["return_seen"])
        is_daily, last_days = share == 1, ends[np.searchsorted(ends, np.arange(share.size))]
        inverse_sd = means["return_inverse_sd"] * np.sqrt(values[YEAR]) * data["root_days"]
        score = inverse_sd * (data["mean_return"] - values["mu"] / values[YEAR])
        weight = means["return_precision"][last_days] / (1 + (score / _FAR) ** 8)
        evidence = means["jump"][last_days] / (values["jump_rate"] * data["return_days"][last_days] / values[YEAR])
        weight = weight / (1 + (evidence / _DOUBTFUL) ** 2)
        tilt, spread = score / 2 * is_daily, 1.0 if self.is_aggregated else data["root_days"]
        weight = weight * (data["return_seen"] if self.is_aggregated else share)
        pull = weight * (score * spread - rho * means["return_shock"]) / (1 - rho**2)
        return {
            "centre": means["return_log_variance"],
            "inverse_sd": inverse_sd * spread,
            "weight": weight,
            "tilt": tilt,
            "curvature": np.where(is_daily, np.maximum(pull * tilt / 2, _LEAST_CURVATURE), share / 2),
            "slope": -means["return_log_variance_slope"] - pull * tilt,
            "push": (-means["return_shock_slope"] - pull * rho) * (is_daily | (not self.is_aggregated)),
            "slack": (_SLACK + _SLACK_BY_SIZE * score**2) * ~is_daily,
        }

    def paths(self, day: Day, signals: Named) -> Named:
        law = self.law(day, *self._sums(day, signals))
        residual = law.normal_score(day.data["return"], day.values["rounding_variance"])
        return {"residual": residual, "jump": day.data["jump"]}

    def update(self, law: Gaussian, day: Day, signals: Mapping[str, Signal]) -> Update:
        """By quadrature over the day's average. Given that, each case is linear in what is left of the shock."""
        (average, sd, direction), (shock, shock_sd, of_shock) = map(law.along, (signals[AVERAGE], signals[SHOCK]))
        covariance = signals[SHOCK].row(len(direction)) @ direction  # of the shock, with the average's score
        rest_sd, observed, seen = np.sqrt(shock_sd**2 - covariance**2), day.data["return"], day.data["return_seen"]

        def integrand(score: Value) -> tuple[Value, list[Value]]:
            point = {AVERAGE: average + sd * score, SHOCK: shock + covariance * score}
            own, moved = (self.law(day, *self._sums(day, point | {SHOCK: point[SHOCK] + x})) for x in (0.0, rest_sd))
            slope = moved.mean - own.mean  # in the score of what is left
            cases = own.cases(day.values["rounding_variance"] + slope**2)
            log_density, shares = log_density_and_shares(cases, observed)
            gains = np.array([slope / np.sqrt(case.variance) for case in cases])
            means = gains * [case.score(observed) for case in cases]
            rest, rest_square = dot(shares, means), dot(shares, 1 - gains**2 + means**2)
            return log_density, [score, rest, score**2, score * rest, score * rest, rest_square, sum(shares[JUMPS])]

        log_density, moments = posterior_means(integrand)
        directions = np.array([direction, (of_shock * shock_sd - direction * covariance) / rest_sd])
        law = law.moved(directions, moments[:2], moments[2:6].reshape(2, 2), seen)
        return Update(law, seen * log_density, {"jump": moments[-1]})

    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Columns:
        return {"return_uniform": rng.random(shape), "return_normal": rng.standard_normal(shape)}

    def draw(self, day: Day, signals: Named) -> Named:
        """With the normal law that it came from, given the path and the case, which forecasts average over."""
        variance, shock = self._sums(day, signals)
        case = (law := self.law(day, variance, shock)).drawn_case(day.data["return_uniform"])
        drawn = case.mean + np.sqrt(case.variance) * day.data["return_normal"]
        return {"return": drawn, "return_sums": (variance, shock), "return_law": law, "return_case": case}

    def first_memory(self) -> Mapping[str, float]:
        return dict.fromkeys(_SUMS * self.has_gaps, 0.0)

    def next_memory(self, day: Day) -> Named:
        sums = zip(self.first_memory(), day.data["return_sums"], strict=False)
        return {name: day.data["return_goes_on"] * x for name, x in sums}
