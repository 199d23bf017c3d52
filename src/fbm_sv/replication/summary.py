"""Does the paper replicate? A few sentences and one picture, both computed from the findings."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from fbm_sv.pipeline.job import Fits, Rows
from fbm_sv.replication.findings import (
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
)
from fbm_sv.replication.printed_values import printed
from fbm_sv.replication.verdicts import READINGS, findings, verdict_table
from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import BLUE, GREY, ORANGE
from fbm_sv.reports.tables import Table
from fbm_sv.support import files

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


def conclude(rows: Mapping[str, Rows], fits: Fits, samplers: str) -> tuple[Table, Picture, list[str]]:
    conclusions = files.read_json(samplers)
    found, ratios = findings(rows, fits, conclusions), [RatioSummary(**fields) for fields in conclusions["ratios"]]
    figure = summary_figure(rows["table2"], fits, ratios)
    return verdict_table(found, conclusions["rules"]), figure, summary_sentences(found)
