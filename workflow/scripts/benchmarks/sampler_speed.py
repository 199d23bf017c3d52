"""The speed and the agreement of the samplers, from their races."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fbm_lib.figures import save_figure
from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fbm_sv.inference.summary import unconverged
from fbm_sv.reports.figures import Picture, new_figure
from fbm_sv.reports.style import COLOURS, NOT_CONVERGED, SYMBOLS
from fbm_sv.support import files

Races = Mapping[str, Mapping[str, Any]]  # by dataset, then by sampler

_NAMES_NOTE = (
    "Datasets named sim are simulated, with the H in their name. In C, SPY stands in for the index within the day."
)


def read_races(paths: Iterable[str]) -> Races:
    return {Path(path).stem: files.read_json(path) for path in paths}


def _pooled(result: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(result["pooled"])


def _converged(result: Mapping[str, Any]) -> bool:
    return not unconverged(_pooled(result))


def _rate(result: Mapping[str, Any], with_warmup: bool = False) -> float:
    runs = pd.DataFrame(result["runs"])
    return float((runs["ess"] / (runs["sampling_cpu_seconds"] + with_warmup * runs["warmup_cpu_seconds"])).median())


def speed_table(races: Races) -> Table:
    lines: list[dict[str, str | Number]] = []
    for dataset, results in races.items():
        for sampler, result in results.items():
            runs, pooled = pd.DataFrame(result["runs"]), _pooled(result)
            comparable = sampler != "guided" and _converged(result) and _converged(results["guided"])
            line: dict[str, str | Number] = {"dataset": dataset, "sampler": sampler}
            for suffix, with_warmup in (("", False), ("_with_warmup", True)):
                rate = _rate(result, with_warmup)
                line[f"rate{suffix}"] = Number(rate, 1)
                line[f"ratio{suffix}"] = Number(
                    _rate(results["guided"], with_warmup) / rate if comparable else math.nan, 0
                )
            line["per_gradient"] = Number((1000 * runs["ess"] / runs["sampling_gradients"]).median(), 1)
            line |= {"r_hat": Number(pooled["r_hat"].max(), 3), "ess": Number(pooled["ess_bulk"].min(), 0)}
            lines.append(line | {"status": "converged" if _converged(result) else NOT_CONVERGED})
    headings = ["dataset", "sampler", "ESS/s", "guided is faster by", "ESS/s with warm-up", "guided is faster by"]
    return Table(
        "Minimum bulk ESS over θ per CPU second",
        dict(zip(lines[0], [*headings, "ESS per 1000 gradients", "R-hat", "ESS", "status"], strict=True)),
        lines,
        [
            "Rates are medians over the seeds, without compilation. R-hat, ESS and status pool all seeds. "
            "No ratio is given to a sampler that did not converge.",
            "The peers start in the posterior with its covariance as their mass matrix, so they adapt only "
            "the step size. Ours start from nothing.",
            _NAMES_NOTE,
        ],
        grouped=1,
    )


def speed_figure(races: Races) -> Picture:
    figure = new_figure(10, 1.3 + 0.5 * len(races))
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, with_warmup in zip(panels, (False, True), strict=True):
        for height, results in enumerate(races.values()):
            for index, (sampler, result) in enumerate(results.items()):
                fill = COLOURS[index] if _converged(result) else "white"
                place = _rate(result, with_warmup), height + 0.1 * (index - 1.5)
                axes.plot(*place, "osD^"[index], color=COLOURS[index], markerfacecolor=fill, markersize=7)
                if height == 0 and with_warmup:
                    axes.plot([], [], "osD^"[index], color=COLOURS[index], label=sampler)
        axes.set(
            xscale="log", xlabel="min bulk ESS per CPU second", title="with warm-up" if with_warmup else "sampling"
        )
        axes.grid(axis="x", alpha=0.3)
    panels[0].set_yticks(range(len(races)), list(races))
    panels[0].invert_yaxis()
    figure.legend(loc="outside upper center", ncols=4, frameon=False, title=f"hollow: {NOT_CONVERGED}")
    figure.supxlabel(_NAMES_NOTE, fontsize="small")
    return figure


def agreement_table(races: Races) -> Table:
    scores = {}
    for dataset, results in races.items():
        guided = _pooled(results["guided"])
        for sampler in [name for name in results if name != "guided"]:
            other = _pooled(results[sampler])
            scores[dataset, sampler] = (other["mean"] - guided["mean"]) / np.hypot(other["mcse"], guided["mcse"])
    limit = -ndtri(0.025 / sum(map(len, scores.values())))
    lines = [
        {
            "dataset": dataset,
            "sampler": sampler,
            **{name: Number(value, 1) for name, value in values.items()},
            "verdict": "agrees" if (values.abs() < limit).all() else "DIFFERS",
            "status": "converged" if _converged(races[dataset][sampler]) else NOT_CONVERGED,
        }
        for (dataset, sampler), values in scores.items()
    ]
    names = {name: symbol for name, symbol in SYMBOLS.items() if any(name in line for line in lines)}
    return Table(
        "Posterior mean less the guided sampler's, in Monte Carlo standard errors",
        {"dataset": "dataset", "sampler": "sampler", **names, "verdict": "verdict", "status": "status"},
        lines,
        [f"A row agrees if all are within ±{limit:.1f}, the Bonferroni 5% limit for the whole table.", _NAMES_NOTE],
        grouped=1,
    )


if __name__ == "__main__":
    snakemake = start_job()
    races = read_races(snakemake.input.races)
    speed_table(races).save(snakemake.output.table)
    save_figure(speed_figure(races), snakemake.output.figure)
    agreement_table(races).save(snakemake.output.agreement)
