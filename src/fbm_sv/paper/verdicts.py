"""Each claim of the paper, our result, and a verdict that a stated rule computes from the fits."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fbm_sv.analysis.style import NOT_CONVERGED
from fbm_sv.analysis.tables import Table
from fbm_sv.answers.roughness import DECISIVE
from fbm_sv.fitting.result import Fit
from fbm_sv.model.parameters import PAPER_TRUTH
from fbm_sv.paper.printed_values import PARAMETERS, printed
from fbm_sv.paper.tables import Fits, Rows, efficiency

_CLEAR_RATIO = 2  # smaller ratios of ESS are within their Monte Carlo error
_LEVEL_ACCEPTANCE = 0.1
_UNLIKELY = 0.01
_PAPER_GRID, _FINE_GRID = 10, 100

_READINGS: dict[str, Callable[[Mapping], bool]] = {
    "prices alone": lambda row: row["offset"] is None,
    "VIX, offset 0 as the text reads": lambda row: row["offset"] == 0,
    "VIX, offset that gives the paper's X_0": lambda row: row["offset"] not in (None, 0, "free"),
    "VIX, free offset": lambda row: row["offset"] == "free",
}


class Finding(NamedTuple):
    claim: str
    case: str
    result: str
    outcomes: Sequence[bool | None]  # None where the evidence is not clear either way
    fits: Sequence[Fit]

    def verdict(self) -> str:
        if not self.outcomes:
            return "not tested: no data"
        if all(self.outcomes):
            word = "replicates"
        elif 2 * self.outcomes.count(True) >= len(self.outcomes):
            word = "in part"
        else:
            word = "does not replicate" if False in self.outcomes else "not shown"
        stalled = sum(not fit.converged for fit in self.fits)
        return f"{word} (provisional: {stalled} of {len(self.fits)} fits {NOT_CONVERGED})" if stalled else word


def _span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end(values):.2f}" for end in (min, max))).replace("-", "−") if values else ""


def _below(claim: str, case: str, fits: Sequence[Fit], name: str, limit: float) -> Finding:
    shares = [float(np.mean(fit.draws(name) < limit)) for fit in fits]
    outcomes = [True if share > DECISIVE else False if share < 0.5 else None for share in shares]
    medians = _span([float(np.median(fit.draws(name))) for fit in fits])
    result = f"median {medians}; probability {_span(shares)}; shown in {outcomes.count(True)} of {len(fits)} fits"
    return Finding(claim, case, result if fits else "", outcomes, fits)


def _table1(rows: Rows, fits: Fits) -> Finding:
    covered = pd.DataFrame(
        [
            {name: low <= truth[name] <= high for name, (low, high) in summary.loc[list(PARAMETERS)].iterrows()}
            for row in rows
            for truth, summary in [
                (PAPER_TRUTH | {"hurst": row["hurst"]}, fits[row["fit"]].summary()[["q2.5", "q97.5"]])
            ]
        ]
    )
    counts = [(int(x.sum()), x.size) for x in (covered.to_numpy(), covered["hurst"].to_numpy())]
    result = "{} of {} intervals cover the truth, and {} of {} for H".format(*counts[0], *counts[1])
    outcomes = [bool(stats.binom.cdf(hits, size, 0.95) > _UNLIKELY) for hits, size in counts]
    return Finding("Table 1", "the truth is recovered", result, outcomes, [fits[row["fit"]] for row in rows])


def _table2(case: str, rows: Rows, fits: Fits) -> Finding:
    rows = [row for row in rows if printed(2, row["type"], row["start"], "hurst").notna().all()]
    inside = {
        name: [
            bool(ours["q2.5"] <= printed(2, row["type"], row["start"], name)["median"] <= ours["q97.5"])
            for row in rows
            for ours in [fits[row["fit"]].summary().loc[name]]
        ]
        for name in PARAMETERS
    }
    outcomes = [outcome for own in inside.values() for outcome in own]
    result = (
        f"{sum(outcomes)} of its {len(outcomes)} medians lie in our intervals, "
        f"and {sum(inside['hurst'])} of {len(rows)} for H"
    )
    return Finding("Table 2", case, result if rows else "", outcomes, [fits[row["fit"]] for row in rows])


def _ess_per_gradient(fit: Fit) -> float:
    """Gradients have no timing noise. Z is left out, as the least of many noisy estimates falls with their number."""
    measures = efficiency(fit)
    return measures["theta_ess"] / measures["leapfrogs"]


def _samplers(rows: Rows, fits: Fits) -> Iterator[Finding]:
    runs = {(row["type"], row["sampler"], row["steps_per_day"]): fits[row["fit"]] for row in rows}

    def compare(better: tuple[str, int], worse: tuple[str, int]) -> tuple[list[float], list[Fit]]:
        pairs = [(runs[kind, *better], runs[kind, *worse]) for kind in "AB"]
        ratios = [_ess_per_gradient(a) / (_ess_per_gradient(b) or math.nan) for a, b in pairs]
        return ratios, [fit for pair in pairs for fit in pair]

    def shown(ratios: Sequence[float]) -> str:
        return "ESS of θ per gradient ×{:.3g} on Sim-A and ×{:.3g} on Sim-B".format(*ratios)

    printed_ratios = []
    for claim, rival, steps in (
        ("Joint beats Gibbs", "ahmc-gibbs", _PAPER_GRID),
        ("Advanced beats standard", "hmc", _PAPER_GRID),
        ("Advanced beats standard", "hmc", _FINE_GRID),
    ):
        ratios, used = compare(("ahmc", steps), (rival, steps))
        paper = [printed(3, k, "ahmc", steps)["relative"] / printed(3, k, rival, steps)["relative"] for k in "AB"]
        printed_ratios += list(zip(ratios, paper, strict=True))
        outcomes = [True if x > _CLEAR_RATIO else False if x < 1 / _CLEAR_RATIO else None for x in ratios]
        result = shown(ratios) + "; the paper has ×{:.3g} and ×{:.3g}".format(*paper)
        yield Finding(claim, f"δ = {1 / steps:g}", result, outcomes, used)
    ratios, used = compare(("ahmc", _FINE_GRID), ("ahmc", _PAPER_GRID))
    yield Finding(
        "Mesh-free mixing", "δ = 0.01 against 0.1", shown(ratios), [x > 1 / _CLEAR_RATIO for x in ratios], used
    )
    close = [bool(1 / _CLEAR_RATIO < ours / paper < _CLEAR_RATIO) for ours, paper in printed_ratios]
    result = f"close to the paper's in {sum(close)} of the {len(close)} ratios above"
    yield Finding(
        "Table 3", "relative efficiency", result, close, [fit for key, fit in runs.items() if key[1] != "guided"]
    )


def _mesh(mesh: pd.DataFrame) -> Finding:
    joint = mesh[(mesh["scheme"] == "advanced") & (mesh["update"] == "Z and θ")]
    rates = joint.groupby("steps_per_day")["acceptance"].mean()
    result = f"{_span(rates.tolist())} from {rates.index[0]} to {rates.index[-1]} steps a day"
    outcomes = [bool(rates.iloc[0] - rates.iloc[-1] < _LEVEL_ACCEPTANCE) if len(rates) > 1 else None]
    return Finding("Mesh-free mixing", "acceptance at a fixed step", result, outcomes, [])


def verdict_table(rows: Mapping[str, Rows], fits: Fits, mesh: pd.DataFrame) -> Table:
    """`rows` has those of Tables 1 to 3 and of the sensitivity study."""
    real = [row for row in rows["table2"] if row["fit"]]
    readings = {case: list(filter(belongs, real)) for case, belongs in _READINGS.items()}
    martingale = [row for row in rows["sensitivity"] if (row["change"], row["value"]) == ("leverage", "innovation")]
    cases = readings | {"VIX, free offset, innovation leverage (not the paper's model)": martingale}
    *samplers, table3 = _samplers(rows["table3"], fits)
    findings = [
        *(_below("H < 0.5", case, [fits[row["fit"]] for row in own], "hurst", 0.5) for case, own in cases.items()),
        _below("ρ < 0", "every fit of Table 2", [fits[row["fit"]] for row in real], "rho", 0.0),
        *samplers,
        _mesh(mesh),
        _table1(rows["table1"], fits),
        *(_table2(case, own, fits) for case, own in readings.items()),
        table3,
    ]
    return Table(
        "Does the paper replicate?",
        {"claim": "claim", "case": "case", "result": "our result", "verdict": "verdict"},
        [{"claim": x.claim, "case": x.case, "result": x.result, "verdict": x.verdict()} for x in findings],
        [
            "A claim replicates if it is shown in every comparison, and in part if in half. Otherwise it does not "
            "replicate if one contradicts it, and is not shown if none does.",
            f"A sign is shown by a posterior probability above {DECISIVE}, and contradicted by one below 0.5.",
            f"A sampler is better or worse only by a factor above {_CLEAR_RATIO}, and ratios within that factor are "
            f"close. Acceptance is level if it falls by less than {_LEVEL_ACCEPTANCE}.",
            "Table 1's paths are not the paper's, so its test is coverage: it fails if 95% intervals would miss "
            f"so often with a probability below {_UNLIKELY}.",
        ],
        grouped=1,
    )
