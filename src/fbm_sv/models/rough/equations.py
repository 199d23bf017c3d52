"""The equations of a fit's own series, as text for its page. docs/rough-model.md states them in full."""

from fbm_sv.data.observations import Observations
from fbm_sv.models.rough.series import by_day, signalling_days

STATE = "log variance: X = μ_X + {process} and a daily move of σ_X. A is the day's average of X, and u its shock"


def equations_of(observations: Observations) -> list[str]:
    daily, lines = by_day(observations), [STATE]
    if daily.has_measure:
        measure = "realized variance" if "realized" in observations.measures else "variance of the range"
        lines.append(f"log {measure} = A + offset + e, where the error e is hyperbolic with the sd τ")
    if observations.has_prices:
        exponent = "A + overlap × e" if daily.has_measure else "A"
        lines.append(
            "log return ≈ μΔ − V/2 + √V (ρ u + √(1 − ρ²) ε) + any jump, "
            f"where Δ is a day in years, V = Δ exp({exponent}) and ε is noise"
        )
    if daily.has_implied:
        lines += [
            f"log implied variance over {x.days} days = μ_X + premium{x.suffix} + loading{x.suffix} × the expected "
            f"average of X − μ_X + an autoregression with premium_memory{x.suffix} and premium_move{x.suffix}"
            for x in daily.maturities
        ]
    elif signalling_days(observations).any():
        lines.append("drift of tomorrow's u = feedback × the return's excess size + trend_feedback × its trend's")
    return lines
