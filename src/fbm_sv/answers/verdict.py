"""How rough volatility is, or the measured series, in a few sentences."""

import numpy as np

from fbm_sv.answers.comparison import Comparison
from fbm_sv.answers.doubts import causes_to_withhold, side_of_half
from fbm_sv.answers.jumps import jump_sentence
from fbm_sv.answers.roughness import BOUND, roughness
from fbm_sv.inference.record import Record

# "Rough" is a verdict of `compare` alone, as smooth factors with several time scales can give an H below ½ too.
_FINDINGS = {
    -1: "H is below ½ under this model",
    0: "Under this model the data do not settle whether H is below ½",
    1: "H is above ½ under this model",
}


def proxy_caveat(fit: Record) -> str:
    """A sentence, or nothing."""
    observations = fit.observations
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
    hurst = fit.draws(name)
    low, median, high = np.quantile(hurst, [0.025, 0.5, 0.975])
    estimate = f"H = {median:.2f} (95% interval {low:.2f} to {high:.2f})"
    if not fit.converged:
        why = f" It seems that {' and '.join(found)}." if (found := fit.run.get("doubts")) else ""
        return f"The fit has not converged, so there is no answer yet; the draws so far have {estimate}.{why}"
    if causes := causes_to_withhold(fit):
        return (
            f"The verdict is withheld, because {' and '.join(causes)}. The fit has {estimate}, but do not rely on it."
        )
    if fit.comparison:
        return f"Under the rough kernel, {estimate}."
    evidence = roughness(fit)
    if fit.model.rivals and side_of_half(hurst) < 0:
        return (
            f"{_FINDINGS[-1]}: {estimate}. {evidence.sentence()} Smooth factors with several time scales "
            "can read the same, so this is not yet roughness. The command fbm-sv compare tests that."
        )
    more = " The command fbm-sv roughness takes that further." if evidence.method == BOUND else ""
    return f"{_FINDINGS[side_of_half(hurst)]}: {estimate}. {evidence.sentence()}{more}"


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


def answer(fit: Record) -> str:
    if not (comparison := Comparison.of(fit)):
        return _of_hurst(fit)
    has_hurst, causes = fit.model.hurst_parameter in fit.posterior, causes_to_withhold(fit, is_comparison=True)
    scores = comparison.sentence(is_withheld=bool(causes))
    if has_hurst and fit.converged and causes_to_withhold(fit):
        return f"{_of_hurst(fit)} {scores}"
    withheld = f"The verdict on the kernels is withheld, because {' and '.join(causes)}. " * bool(causes)
    return withheld + scores + f" {_of_hurst(fit)}" * has_hurst
