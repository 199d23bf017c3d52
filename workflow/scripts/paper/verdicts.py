"""Does the paper replicate? A verdict on each claim by a stated rule, then a few sentences and one picture."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fbm_lib.figures import save_figure
from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.outputs import write_json
from fbm_lib.paper.claims import (
    ADVANCED_BEATS_STANDARD,
    BEYOND_THE_PAPER,
    FAILS,
    IN_PART,
    JOINT_BEATS_GIBBS,
    MESH_FREE,
    NOT_SHOWN,
    NOT_TESTED,
    REPLICATES,
    Finding,
    RatioSummary,
    outcome,
    span,
)
from fbm_lib.paper.printed_values import PARAMETERS, printed
from fbm_lib.samplers.claims import RULES, level_acceptance, weak_data_findings
from fbm_lib.tables import Table

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from scipy import stats

from fbm_sv.answers.doubts import DECISIVE
from fbm_sv.inference.record import Record
from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import BLUE, GREY, NOT_CONVERGED, ORANGE
from fbm_sv.support import files

_UNLIKELY = 0.01

READINGS: dict[str, Callable[[Mapping], bool]] = {
    "prices alone": lambda row: row["offset"] is None,
    "VIX, offset 0 as the text reads": lambda row: row["offset"] == 0,
    "VIX, offset that gives the paper's X_0": lambda row: row["offset"] not in (None, 0, "free"),
    "VIX, free offset": lambda row: row["offset"] == "free",
}
_PHRASES = {
    "H < 0.5": "H is below ½ for the S&P 500, in the paper's model",
    "ρ < 0": "leverage is negative",
    JOINT_BEATS_GIBBS: "joint updates beat Gibbs",
    ADVANCED_BEATS_STANDARD: "advanced HMC beats standard HMC at the paper's sizes",
    MESH_FREE: "advanced HMC does not slow down on a finer grid",
    "Table 1": "simulated parameters are recovered (Table 1)",
    "Table 2": "the estimates for the S&P 500 (Table 2)",
    "Table 3": "the samplers' figures (Table 3)",
}
_LEADS = {
    REPLICATES: "These replicate",
    IN_PART: "These are shown only in some cases",
    FAILS: "These do not replicate",
    NOT_SHOWN: "These are neither shown nor contradicted",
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


def findings(
    rows: Mapping[str, Rows], fits: Fits, samplers: Mapping[str, Any], mesh: pd.DataFrame, weak: pd.DataFrame
) -> list[Finding]:
    """`rows` has those of Tables 1 and 2 and of the sensitivity study. `samplers` has the conclusions of Table 3."""
    *contests, mesh_free = (Finding(**fields) for fields in samplers["claims"])
    advanced_wins, growth = weak_data_findings(weak)
    real = [row for row in rows["table2"] if row["fit"]]
    readings = {case: list(filter(belongs, real)) for case, belongs in READINGS.items()}
    martingale = [row for row in rows["sensitivity"] if (row["change"], row["value"]) == ("leverage", "innovation")]
    cases = readings | {f"VIX, free offset, innovation leverage {BEYOND_THE_PAPER}": martingale}
    return [
        *(_below("H < 0.5", case, [fits[row["fit"]] for row in own], "hurst", 0.5) for case, own in cases.items()),
        _below("ρ < 0", "every fit of Table 2", [fits[row["fit"]] for row in real], "rho", 0.0),
        *contests,
        advanced_wins,
        mesh_free,
        level_acceptance(mesh),
        growth,
        _table1(rows["table1"], fits),
        *(_table2(case, own, fits) for case, own in readings.items()),
        *(Finding(**fields) for fields in samplers["table3"]),
    ]


def verdict_table(found: Sequence[Finding]) -> Table:
    return Table(
        "The verdicts",
        {"claim": "claim", "case": "case", "result": "our result", "verdict": "verdict"},
        [{"claim": x.claim, "case": x.case, "result": x.result, "verdict": x.verdict()} for x in found],
        [
            "A claim replicates if it is shown in every comparison, and in part if in half. Otherwise it does not "
            "replicate if one contradicts it, and is not shown if none does. The report's opening joins a "
            "claim's rows in the same way, with a row that holds in part as a half.",
            f"A sign is shown by a posterior probability above {DECISIVE}, and contradicted by one below 0.5.",
            *RULES,
            "Table 1's paths are not the paper's, so its test is coverage: it fails if 95% intervals would miss "
            f"so often with a probability below {_UNLIKELY}.",
        ],
        grouped=1,
    )


def _joined(words: Sequence[str]) -> str:
    """The rule of `Finding.word`, with a row that holds in part as a half."""
    halves = {REPLICATES: (True, True), IN_PART: (True, None), FAILS: (False, False), NOT_SHOWN: (None, None)}
    return Finding("", "", "", [half for word in words for half in halves[word]]).word()


def _answer(words: set[str]) -> str:
    if words == {REPLICATES}:
        return "Yes."
    return "In part." if words & {REPLICATES, IN_PART} else "No." if FAILS in words else "It cannot be told."


def summary_sentences(found: Sequence[Finding]) -> list[str]:
    """The answer in a word, then the claims under each verdict."""
    tested = [x for x in found if x.word() != NOT_TESTED and not x.case.endswith(BEYOND_THE_PAPER)]
    words = {claim: _joined([x.word() for x in own]) for claim, own in itertools.groupby(tested, lambda x: x.claim)}
    sentences = [_answer(set(words.values()))]
    for word, lead in _LEADS.items():
        if phrases := [_PHRASES[claim] for claim in words if words[claim] == word]:
            sentences.append(f"{lead}: {'; '.join(phrases)}.")
    if doubted := sum(bool(x.doubts) for x in found):
        sentences.append(f"This is provisional, as are {doubted} of the {len(found)} verdicts, which say why.")
    return sentences


def _draw_hurst(axes: Axes, rows: Rows, fits: Fits) -> None:
    shown = [(case, row) for case, belongs in READINGS.items() for row in rows if belongs(row)]
    for height, (_, row) in enumerate(shown):
        low, middle, high = np.quantile(fits[row["fit"]].draws("hurst"), [0.025, 0.5, 0.975])
        axes.errorbar(middle, height, xerr=[[middle - low], [high - middle]], fmt="o", color=BLUE)
        axes.plot(printed(2, row["type"], row["start"], "hurst")["median"], height, "D", color=ORANGE)
    axes.set_yticks(range(len(shown)), [f"{case}: {row['start'][:4]}" for case, row in shown])
    axes.axvline(0.5, color=GREY, linestyle=":")
    axes.set(title="Is H below ½ in the paper's model?", xlabel="H")


def _draw_ratios(axes: Axes, found: Sequence[RatioSummary]) -> None:
    for height, ratio in enumerate(found):
        if ratio.low > 0 and ratio.high < np.inf:
            axes.plot([ratio.low, ratio.high], [height, height], color=BLUE)
            axes.plot(ratio.value, height, "o", color=BLUE)
        elif ratio.low > 0 or ratio.high < np.inf:
            axes.plot(*((ratio.low, height, ">") if ratio.low > 0 else (ratio.high, height, "<")), color=BLUE)
        axes.plot(ratio.paper, height, "D", color=ORANGE)
    rivals = {JOINT_BEATS_GIBBS: "against Gibbs", ADVANCED_BEATS_STANDARD: "against standard HMC"}
    axes.set_yticks(range(len(found)), [f"{rivals[x.claim]}, {x.case}: Sim-{x.kind}" for x in found])
    axes.axvline(1, color=GREY, linestyle=":")
    axes.set(xscale="log", title="Is advanced HMC faster?", xlabel="times as efficient; a triangle is a bound")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def summary_figure(table2: Rows, fits: Fits, found: Sequence[RatioSummary]) -> Picture:
    figure, rows = new_figure(11, 3.9), [row for row in table2 if row["fit"] and row["type"] != "C"]
    left, right = figure.subplots(1, 2)
    _draw_hurst(left, rows, fits)
    _draw_ratios(right, [ratio for ratio in found if ratio.claim != MESH_FREE])
    left.plot([], [], "o-", color=BLUE, label="ours, with its 95% interval")
    left.plot([], [], "D", color=ORANGE, label="the paper")
    for axes in (left, right):
        axes.invert_yaxis()
        axes.tick_params(axis="y", length=0, labelsize="small")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    converged = all(ratio.converged for ratio in found) and all(fits[row["fit"]].converged for row in rows)
    return flag_unconverged(figure, converged)


if __name__ == "__main__":
    snakemake = start_job()
    rows, fits = snakemake.params.rows, load_fits(snakemake.input.fits)
    samplers = files.read_json(snakemake.input.samplers)
    found = findings(rows, fits, samplers, pd.read_csv(snakemake.input.mesh), pd.read_csv(snakemake.input.weak))
    ratios = [RatioSummary(**fields) for fields in samplers["ratios"]]
    verdict_table(found).save(snakemake.output.table)
    save_figure(summary_figure(rows["table2"], fits, ratios), snakemake.output.figure)
    write_json(snakemake.output.sentences, summary_sentences(found))
