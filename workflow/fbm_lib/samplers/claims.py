"""The paper's claims about its samplers."""

import itertools
from collections.abc import Iterator, Sequence

from fbm_lib.paper.claims import ADVANCED_BEATS_STANDARD, BEYOND_THE_PAPER, MESH_FREE, Finding, outcome, span
from fbm_lib.samplers.efficiencies import Efficiencies, cell
from fbm_lib.samplers.leapfrogs import FINEST_GRIDS, finest_ratios, growth_exponents, pilot_doubts
from fbm_lib.samplers.ratios import Ratio
from fbm_lib.samplers.trials import Trial

import pandas as pd
from scipy import stats

_CLOSE = 2
_LEVEL_ACCEPTANCE = 0.1
_ENOUGH_ACCEPTANCE, _POOR_ACCEPTANCE = 0.7, 0.5
_EXPONENTS, _EXPONENT_TOLERANCE = {"standard": 0.25, "advanced": 0.0}, 0.1

RULES = [
    "One sampler beats another if the 95% interval of their ratio lies above 1. That is contradicted if it does not, "
    "and lies below the paper's ratio.",
    f"Mixing is mesh-free if the interval of δ = 0.01 against 0.1 lies above 1/{_CLOSE}, and not if it lies below; and "
    f"if acceptance at a fixed step falls by less than {_LEVEL_ACCEPTANCE} from the coarsest grid to the finest. "
    f"An exponent of N is fitted on the {FINEST_GRIDS} finest grids, as the theory is about the limit, and must be "
    f"within {_EXPONENT_TOLERANCE} of it.",
    f"A ratio of Table 3 is matched if ours is within a factor of {_CLOSE}, and contradicted if our whole interval is "
    f"not. Its leapfrogs suffice if acceptance reaches {_ENOUGH_ACCEPTANCE:.0%} on one of our paths, and fail if it "
    f"reaches {_POOR_ACCEPTANCE:.0%} on none.",
]


def _holds(ratio: Ratio) -> bool | None:
    low, high = ratio.estimate.interval
    if ratio.claim == MESH_FREE:
        return outcome(low > 1 / _CLOSE, high < 1 / _CLOSE)
    return outcome(low > 1, high < ratio.paper)


def _matches(ratio: Ratio) -> bool | None:
    relative = ratio.estimate.times(1 / ratio.paper)
    low, high = relative.interval
    return outcome(not relative.is_bound and 1 / _CLOSE < relative.value < _CLOSE, low > _CLOSE or high < 1 / _CLOSE)


def _doubts(found: Sequence[Ratio]) -> list[str]:
    return [doubt for ratio in found for doubt in ratio.doubts]


def ratio_findings(found: Sequence[Ratio]) -> Iterator[Finding]:
    for (claim, case), group in itertools.groupby(found, lambda ratio: (ratio.claim, ratio.case)):
        own = list(group)
        ours = " and ".join(f"{cell(ratio.estimate)} on Sim-{ratio.kind}" for ratio in own)
        paper = " and ".join(f"{ratio.paper:.2f}" for ratio in own)
        yield Finding(claim, case, f"ratio {ours}; the paper has {paper}", list(map(_holds, own)), _doubts(own))


def table3_findings(found: Sequence[Ratio], tried: Sequence[Trial], runs: Efficiencies) -> Iterator[Finding]:
    close = [_matches(ratio) for ratio in found if ratio.claim != MESH_FREE]
    result = f"{close.count(True)} of its {len(close)} ratios are matched, and {close.count(False)} contradicted"
    yield Finding("Table 3", "relative efficiency", result, close, _doubts(found))
    for kind in "AB":
        own = [trial for trial in tried if trial.kind == kind]
        best = [max(float(rates.mean()) for rates in trial.paths) for trial in own]
        outcomes = [outcome(rate >= _ENOUGH_ACCEPTANCE, rate < _POOR_ACCEPTANCE) for rate in best]
        result = f"acceptance {span(best)} on our easiest path; enough in {outcomes.count(True)} of {len(own)} settings"
        doubts = [doubt for trial in own for doubt in runs[kind, trial.sampler, trial.steps].doubts]
        yield Finding("Table 3", f"its leapfrogs on Sim-{kind}", result, outcomes, doubts)


def level_acceptance(mesh: pd.DataFrame) -> Finding:
    joint = mesh[(mesh["scheme"] == "advanced") & (mesh["update"] == "Z and θ")]
    rates = joint.groupby("steps_per_day")["acceptance"].mean()
    result = f"{span(rates.tolist())} from {rates.index[0]} to {rates.index[-1]} steps a day"
    outcomes = [bool(rates.iloc[0] - rates.iloc[-1] < _LEVEL_ACCEPTANCE) if len(rates) > 1 else None]
    return Finding(MESH_FREE, "acceptance at a fixed step, Sim-A", result, outcomes, pilot_doubts(mesh))


def weak_data_findings(tuned: pd.DataFrame) -> tuple[Finding, Finding]:
    """Whether advanced HMC wins on the finest grid, and whether the two costs grow as the theory says."""
    gains, size, doubts = finest_ratios(tuned), tuned["latent_size"].max(), pilot_doubts(tuned)
    margin = stats.t.ppf(0.975, len(gains) - 1) * gains.sem()
    result = f"standard HMC needs {gains.mean():.2f} ± {gains.sem():.2f} times the leapfrogs"
    wins = [outcome(gains.mean() - margin > 1, gains.mean() + margin < 1)]
    exponents = growth_exponents(tuned)
    growth = " and ".join("N^({mean:z.2f} ± {sem:.2f}) for {}".format(x, **exponents.loc[x]) for x in _EXPONENTS)
    agree = [bool(abs(exponents.loc[x, "mean"] - theory) < _EXPONENT_TOLERANCE) for x, theory in _EXPONENTS.items()]
    return (
        Finding(ADVANCED_BEATS_STANDARD, f"weak data, 2N = {size:,} {BEYOND_THE_PAPER}", result, wins, doubts),
        Finding(
            MESH_FREE,
            "cost on weak data, finest grids",
            f"leapfrogs grow as {growth} HMC".replace("-", "−"),
            agree,
            doubts,
        ),
    )
