"""Each claim of the paper, our result, and a verdict that a stated rule computes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from fbm_sv.answers.doubts import DECISIVE
from fbm_sv.inference.record import Record
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.pipeline.job import Fits, Rows
from fbm_sv.replication.findings import BEYOND_THE_PAPER, Finding, outcome, span
from fbm_sv.replication.printed_values import PARAMETERS, printed
from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.reports.tables import Table

_UNLIKELY = 0.01

READINGS: dict[str, Callable[[Mapping], bool]] = {
    "prices alone": lambda row: row["offset"] is None,
    "VIX, offset 0 as the text reads": lambda row: row["offset"] == 0,
    "VIX, offset that gives the paper's X_0": lambda row: row["offset"] not in (None, 0, "free"),
    "VIX, free offset": lambda row: row["offset"] == "free",
}


def _doubts(fits: Sequence[Record]) -> list[str]:
    stalled = sum(not fit.converged for fit in fits)
    return [f"{stalled} of {len(fits)} fits {NOT_CONVERGED}"] if stalled else []


def _below(claim: str, case: str, fits: Sequence[Record], name: str, limit: float) -> Finding:
    shares = [float(np.mean(fit.draws(name) < limit)) for fit in fits]
    outcomes = [outcome(share > DECISIVE, share < 0.5) for share in shares]
    medians = span([float(np.median(fit.draws(name))) for fit in fits])
    result = f"median {medians}; probability {span(shares)}; shown in {outcomes.count(True)} of {len(fits)} fits"
    return Finding(claim, case, result if fits else "", outcomes, _doubts(fits))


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
    return Finding("Table 1", "the truth is recovered", result, outcomes, _doubts([fits[row["fit"]] for row in rows]))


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
    outcomes = [hit for own in inside.values() for hit in own]
    result = (
        f"{sum(outcomes)} of its {len(outcomes)} medians lie in our intervals, "
        f"and {sum(inside['hurst'])} of {len(rows)} for H"
    )
    return Finding("Table 2", case, result if rows else "", outcomes, _doubts([fits[row["fit"]] for row in rows]))


def findings(rows: Mapping[str, Rows], fits: Fits, samplers: Mapping[str, Any]) -> list[Finding]:
    """`rows` has those of Tables 1 and 2 and of the sensitivity study. `samplers` is from `sampler_report`."""
    real = [row for row in rows["table2"] if row["fit"]]
    readings = {case: list(filter(belongs, real)) for case, belongs in READINGS.items()}
    martingale = [row for row in rows["sensitivity"] if (row["change"], row["value"]) == ("leverage", "innovation")]
    cases = readings | {f"VIX, free offset, innovation leverage {BEYOND_THE_PAPER}": martingale}
    return [
        *(_below("H < 0.5", case, [fits[row["fit"]] for row in own], "hurst", 0.5) for case, own in cases.items()),
        _below("ρ < 0", "every fit of Table 2", [fits[row["fit"]] for row in real], "rho", 0.0),
        *(Finding(**fields) for fields in samplers["claims"]),
        _table1(rows["table1"], fits),
        *(_table2(case, own, fits) for case, own in readings.items()),
        *(Finding(**fields) for fields in samplers["table3"]),
    ]


def verdict_table(found: Sequence[Finding], sampler_rules: Sequence[str]) -> Table:
    return Table(
        "The verdicts",
        {"claim": "claim", "case": "case", "result": "our result", "verdict": "verdict"},
        [{"claim": x.claim, "case": x.case, "result": x.result, "verdict": x.verdict()} for x in found],
        [
            "A claim replicates if it is shown in every comparison, and in part if in half. Otherwise it does not "
            "replicate if one contradicts it, and is not shown if none does. The report's opening joins a "
            "claim's rows in the same way, with a row that holds in part as a half.",
            f"A sign is shown by a posterior probability above {DECISIVE}, and contradicted by one below 0.5.",
            *sampler_rules,
            "Table 1's paths are not the paper's, so its test is coverage: it fails if 95% intervals would miss "
            f"so often with a probability below {_UNLIKELY}.",
        ],
        grouped=1,
    )
