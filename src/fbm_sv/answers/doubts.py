"""Reasons to withhold the verdict on H although the sampler has done its job, and why it may have failed to.

Each is a short cause, for the verdict, with a warning that gives the evidence.
"""

import numpy as np

from fbm_sv.answers.predictive import predictive_statistics
from fbm_sv.data.maturities import days_of
from fbm_sv.data.standouts import Standouts, find_standouts
from fbm_sv.inference.record import Record
from fbm_sv.inference.settings import Settings
from fbm_sv.numerics.arrays import Floats

Doubts = dict[str, str]

DECISIVE = 0.975  # a posterior probability that settles a sign

_SMALLEST_SHIFT = 0.05  # of H
_PRIOR_TAIL = 1e-4
_FAR_BEYOND = 5  # in sds of the replicates
_NEAR_ZERO = 0.05
_MANY_ZEROS = 0.1  # a share of the returns


def side_of_half(draws: Floats) -> int:
    """−1 if H is decisively below ½, 1 if above, and otherwise 0."""
    return int(np.mean(draws > 0.5) > DECISIVE) - int(np.mean(draws < 0.5) > DECISIVE)


def _hurst_without(fit: Record, standouts: Standouts, cores: int) -> Floats:
    from fbm_sv.inference.estimate import estimate  # it loads the compiler, which a saved fit does not need

    kept = {name: getattr(fit.settings, name) for name in ("steps_per_day", "seed", "priors", "model", "leverage")}
    settings = Settings(**kept, chains=2, warmup=300, draws=400)
    return estimate(standouts.without, settings, cores).draws(str(fit.model.hurst_parameter))


def _influence(fit: Record, cores: int) -> Doubts:
    if fit.model.has_jumps or fit.model.hurst_parameter not in fit.posterior:
        return {}
    if not (standouts := find_standouts(fit.observations)):
        return {}
    hurst, without = fit.draws(str(fit.model.hurst_parameter)), _hurst_without(fit, standouts, cores)
    shift = abs(np.median(hurst) - np.median(without))
    is_overturned = side_of_half(hurst) not in (0, side_of_half(without))
    if shift < _SMALLEST_SHIFT or not (is_overturned or shift > without.std()):
        return {}
    low, median, high = np.quantile(without, [0.025, 0.5, 0.975])
    days, them = ("one day", "it") if standouts.days == 1 else (f"{standouts.days} days", "them")
    return {
        f"H rests on {days}": f"Warning: H rests on {days}: {standouts.names}. With {them} cut to an ordinary size, a "
        f"short fit gives H = {median:.2f} ({low:.2f} to {high:.2f}) and not {np.median(hurst):.2f}. The model has no "
        "jumps, so it takes one for a burst of volatility."
    }


def _prior_tails(fit: Record) -> Doubts:
    found = []
    for name, draws in fit.posterior.items():
        is_shifted = name in fit.model.prior_shifts
        shifted = draws + fit.draws(fit.model.prior_shifts[name]) if is_shifted else draws
        low, high = fit.prior(name).quantile(np.array([_PRIOR_TAIL, 1 - _PRIOR_TAIL]))
        if max(np.mean(shifted < low), np.mean(shifted > high)) > 0.5:
            found.append(f"{name} is about {np.median(shifted):.3g}, where its prior has {low:.3g} to {high:.3g}")
    warning = f"Warning: the data and the priors conflict: {'; '.join(found)}. Check the data's units, and the priors."
    return {"the posterior lies far in its prior's tail": warning} if found else {}


def _predictive_failures(fit: Record) -> Doubts:
    (observed, replicated), found = predictive_statistics(fit), []
    for name, value in observed.items():
        if (values := replicated[name].dropna()).empty:
            continue
        lowest, low, middle, high, highest = np.quantile(values, [0, 0.025, 0.5, 0.975, 1])
        sd = ((high if value > middle else low) - middle) / 1.96  # of that side, as these laws are skewed
        if not lowest <= value <= highest and abs(value - middle) > _FAR_BEYOND * abs(sd):
            found.append(f"{name} is {value:.3g}, against {low:.3g} to {high:.3g}")
    warning = f"Warning: the data are unlike series simulated from the fit: {'; '.join(found)}."
    return {"the predictive checks fail": warning} if found else {}


def _foreign_measure(fit: Record) -> Doubts:
    """A day's own measure sets the variance of its return. In a short series, screening can miss one a day out."""
    if "overlap" not in fit.posterior or np.quantile(draws := fit.posterior["overlap"], DECISIVE) > 0:
        return {}
    warning = f"Warning: overlap is {np.median(draws):.2f}, and not near 1. Check the measure's dates and its asset."
    return {"the measure does not go with the same day's return": warning}


def _obstacles(fit: Record, cores: int) -> Doubts:
    """What in the data is known to slow the sampler."""
    observations, cause = fit.observations, "Warning: a likely cause of the slow chains is that"
    if observations.has_prices and (share := np.mean(observations.returns == 0)) > _MANY_ZEROS:
        return {
            "the price seldom moves": f"{cause} {share:.0%} of the returns are zero, as with a peg or a coarse tick."
        }
    if fit.model.has_jumps or not (standouts := find_standouts(observations)):
        name = fit.model.hurst_parameter
        if name not in fit.posterior or np.quantile(fit.posterior[str(name)], 0.025) > _NEAR_ZERO:
            return {}
        remedy = "More days or series" if observations.measures else "A proxy"
        warning = f"{cause} H reaches down to 0, as coarse ticks or heavy tails make it. {remedy} may help."
        return {"the data are noisy": warning}
    advice = "Fit a span without them, by --start or --end." if observations.dates is not None else ""
    return {"the data jump": f"{cause} the data jump: {standouts.names}. {advice}".strip()} | _influence(fit, cores)


def doubts(fit: Record) -> Doubts:
    """Of a converged fit. One that was never examined gets the checks that need no further fit."""
    return (
        fit.run["doubts"]
        if "doubts" in fit.run
        else _prior_tails(fit) | _foreign_measure(fit) | _predictive_failures(fit)
    )


def premium_causes(fit: Record, is_comparison: bool = False) -> list[str]:
    """The model's premium in implied volatility has shocks of its own, and a real one may not."""
    is_implied = [bool(days_of(name)) for name in fit.observations.measures if fit.model.takes_any_series]
    if is_comparison and any(is_implied):
        return ["a premium in implied volatility that follows volatility's own shocks can overturn the scores"]
    is_alone = bool(is_implied) and all(is_implied)
    return ["implied volatility is the only measure, so H rests on the law of its premium"] * is_alone


def causes_to_withhold(fit: Record, is_comparison: bool = False) -> list[str]:
    """Why there is no verdict on H, or on the kernels, even if all has converged."""
    return [*(doubts(fit) if fit.converged else ()), *premium_causes(fit, is_comparison)]


def examine(fit: Record, cores: int) -> None:
    """Put a new fit's doubts on its record."""
    if fit.converged:
        fit.run["doubts"] = _influence(fit, cores) | doubts(fit)
    elif not fit.run["settings"]["draws"]:
        fit.run["doubts"] = _obstacles(fit, cores)
