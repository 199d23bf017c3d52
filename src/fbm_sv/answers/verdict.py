"""How rough volatility is, or the measured series, in a few sentences."""

import numpy as np

from fbm_sv.answers.comparison import Comparison
from fbm_sv.answers.doubts import doubts
from fbm_sv.answers.jumps import jump_sentence
from fbm_sv.answers.roughness import BOUND, roughness, side_of_half
from fbm_sv.data.maturities import days_of
from fbm_sv.inference.record import Record

_VERDICTS = {
    -1: "{Subject} is rough",
    0: "The data do not settle whether {subject} is rough",
    1: "{Subject} is persistent, not rough",
}


def proxy_caveat(fit: Record) -> str:
    """A sentence, or nothing."""
    observations = fit.observations
    if fit.model.takes_any_series and observations.measures and all(map(days_of, observations.measures)):
        return (
            "With no range or realized measure, this H rests on how the premium in implied volatility is modelled, "
            "and may be far off. Add the day's high and low, or --realized."
        )
    if not (observations.has_prices and observations.has_proxy and fit.model.takes_proxy_for_spot):
        return ""
    proxy, truth = (
        ("realized variance", "a day's noisy average")
        if observations.proxy_is_realized
        else ("the implied volatility", "an expectation over weeks")
    )
    return (
        f"This model takes {proxy} for spot volatility, although it is {truth}, "
        "and that pulls H towards ½ however rough the market is. --model rough measures it."
    )


def _finding(fit: Record, name: str) -> str:
    hurst, subject = fit.draws(name), "volatility" if fit.model.has_prices else "the series"
    low, median, high = np.quantile(hurst, [0.025, 0.5, 0.975])
    estimate = f"H = {median:.2f} (95% interval {low:.2f} to {high:.2f})"
    if not fit.converged:
        why = f" It seems that {' and '.join(found)}." if (found := fit.run.get("doubts")) else ""
        return f"The fit has not converged, so there is no answer yet; the draws so far have {estimate}.{why}"
    if causes := doubts(fit):
        return (
            f"The verdict is withheld, because {' and '.join(causes)}. The fit has {estimate}, but do not rely on it."
        )
    if fit.comparison:
        return f"Under the rough kernel, {estimate}."
    evidence = roughness(fit)
    if fit.model.rivals and side_of_half(hurst) < 0:
        return (
            f"H is below ½ under this model: {estimate}. {evidence.sentence()} Smooth factors with several time scales "
            "can read the same, so this is not yet roughness. The command fbm-sv compare tests that."
        )
    verdict = _VERDICTS[side_of_half(hurst)].format(subject=subject, Subject=subject.capitalize())
    more = " The command fbm-sv roughness takes that further." if evidence.method == BOUND else ""
    return f"{verdict} under this model: {estimate}. {evidence.sentence()}{more}"


def _update_sentence(fit: Record) -> str:
    if not (update := fit.run.get("update")):
        return ""
    if not (days := update["days_since_sampling"]):
        return f"The update sampled afresh, because {update['cause']}."
    since = "The last day has" if days == 1 else f"The last {days} days have"
    return (
        f"{since} moved no parameter by more than {max(update['shift'], 0.01):.2f} sd. Forecasts and prices "
        "allow for that, and the parameters are shown as they were before."
    )


def _of_hurst(fit: Record) -> str:
    if (name := fit.model.hurst_parameter) is None:
        if fit.model.rivals:
            return f"The model {fit.model.name} is smooth and has no H. fbm-sv compare weighs it against the rough one."
        return f"The model {fit.model.name} names no parameter as its H."
    if name not in fit.posterior:
        return f"H was fixed at {fit.draws(name).flat[0]:g}, so this fit says nothing about roughness."
    return " ".join(filter(None, (_finding(fit, name), proxy_caveat(fit), jump_sentence(fit), _update_sentence(fit))))


def _of_kernels(fit: Record, comparison: Comparison, is_withheld: bool) -> str:
    caveat = (
        " A premium in implied volatility that follows volatility's own shocks can overturn these scores, so compare "
        "a fit without it too."
    )
    return comparison.sentence(is_withheld) + caveat * any(map(days_of, fit.observations.measures))


def answer(fit: Record) -> str:
    if not (comparison := Comparison.of(fit)):
        return _of_hurst(fit)
    if fit.model.hurst_parameter in fit.posterior:
        is_withheld = fit.converged and bool(doubts(fit))
        parts = [_of_kernels(fit, comparison, is_withheld), _of_hurst(fit)]
        return " ".join(reversed(parts) if is_withheld else parts)
    causes = " and ".join(doubts(fit)) if fit.converged else ""
    return f"The verdict is withheld, because {causes}. " * bool(causes) + _of_kernels(fit, comparison, bool(causes))
