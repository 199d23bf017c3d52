"""Acceptance at the paper's own T and numbers of leapfrogs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fbm_lib.paper.design import COMPARISON_HURST
from fbm_lib.paper.printed_values import printed
from fbm_lib.samplers.efficiencies import Comparisons, Efficiencies, provisional_notes
from fbm_lib.samplers.estimates import mean
from fbm_lib.tables import Number, Table

import numpy as np

from fbm_sv.numerics.arrays import Floats


class Trial(NamedTuple):
    """A sampler with the paper's T and number of leapfrogs."""

    kind: str
    sampler: str
    steps: int
    leapfrogs: int
    paths: list[Floats]  # the acceptance of each trajectory, in the block that accepts least
    rho: Floats  # at each one's start


def trials(comparisons: Comparisons) -> list[Trial]:
    tried = []
    for (kind, steps), paths in comparisons.items():
        rho = np.concatenate([path.rho for path in paths])
        for sampler, count in paths[0].trials:
            rates = [path.trials[sampler, count] for path in paths]
            worst_block = np.vstack(rates).mean(axis=0).argmin()
            tried.append(Trial(kind, sampler, steps, count, [x[:, worst_block] for x in rates], rho))
    return tried


def _near_the_papers_rho(trial: Trial) -> Number | str:
    theirs = printed(1, trial.kind, COMPARISON_HURST, "rho")
    rates = np.concatenate(trial.paths)[(theirs["q2.5"] < trial.rho) & (trial.rho < theirs["q97.5"])]
    return Number(rates.mean(), error=rates.std(ddof=1) / math.sqrt(rates.size)) if rates.size > 1 else ""


def settings_table(tried: Sequence[Trial], runs: Efficiencies) -> Table:
    lines: list[dict[str, str | Number]] = []
    for trial in tried:
        rate, each = mean(trial.paths), [x.mean() for x in trial.paths]
        lines.append(
            {
                "dataset": f"Sim-{trial.kind}",
                "sampler": trial.sampler,
                "delta": Number(1 / trial.steps, round(math.log10(trial.steps))),
                "leapfrogs": Number(trial.leapfrogs, 0),
                "acceptance": Number(rate.value, error=rate.error),
                "paths": f"{min(each):.2f} to {max(each):.2f}",
                "near_rho": _near_the_papers_rho(trial),
            }
        )
    headings = ["dataset", "sampler", "δ", "leapfrogs", "acceptance", "on single paths", "with the paper's ρ"]
    return Table(
        "Acceptance at the paper's own settings",
        dict(zip(lines[0], headings, strict=True)),
        lines,
        [
            "The paper reports 70 to 80% for each row, with T = 0.9 on Sim-A and 1.5 on Sim-B. The 30 leapfrogs are "
            "those of its Figure 1, and the rest those of its Table 3.",
            "Each trajectory starts at a draw from the posterior, with a fixed step. For ahmc-gibbs each block has "
            "that many leapfrogs, and the lower acceptance is shown.",
            "The last column keeps the draws whose ρ is within the 95% interval of the paper's Table 1.",
            *provisional_notes(doubt for run in runs.values() for doubt in run.doubts),
        ],
        grouped=1,
    )
