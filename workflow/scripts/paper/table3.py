"""Table 3: the samplers' relative efficiency, and the ratios and autocorrelations behind it."""

import math
from collections.abc import Sequence
from typing import Any

from fbm_lib.figures import save_figure
from fbm_lib.job import start_job
from fbm_lib.outputs import write_json
from fbm_lib.paper.design import FINE_GRID, PAPER_GRID
from fbm_lib.paper.printed_values import printed
from fbm_lib.samplers.claims import ratio_findings, table3_findings
from fbm_lib.samplers.efficiencies import Efficiencies, Efficiency, cell, efficiencies, load_comparisons
from fbm_lib.samplers.estimates import autocorrelation, early_ess, least, least_ess, mean, whole_ess
from fbm_lib.samplers.ratios import Ratio, ratio_table, ratios
from fbm_lib.samplers.trials import Trial, settings_table, trials
from fbm_lib.tables import Number, Table

import numpy as np

from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import BLUE, GREEN, GREY, ORANGE, PINK

_BASELINES = {PAPER_GRID: "ahmc-gibbs", FINE_GRID: "hmc"}
_ACCEPTANCE = 0.7, 0.8
_STUCK = 0.05  # a chain's acceptance
_SAMPLER_COLOURS = {"ahmc": BLUE, "hmc": ORANGE, "ahmc-gibbs": PINK, "guided": GREEN}


def _acceptance_remark(sampler: str, run: Efficiency) -> list[str]:
    if sampler == "guided":
        return ["tuned to 87%"]
    blocks = (mean([x[:, block] for x in run.each("acceptance")]) for block in range(run.paths[0].acceptance.shape[1]))
    return [
        f"acceptance {rate.value:.2f} ± {rate.error:.2f} misses 70 to 80%: "
        + ("within Monte Carlo error" if miss < 2 * rate.error else "too few trajectories tuned it")
        for rate in blocks
        if (miss := max(_ACCEPTANCE[0] - rate.value, rate.value - _ACCEPTANCE[1])) > 0
    ]


def _line(kind: str, sampler: str, steps: int, runs: Efficiencies) -> dict[str, str | Number]:
    run, baseline, paper = (
        runs[kind, sampler, steps],
        runs[kind, _BASELINES[steps], steps],
        printed(3, kind, sampler, steps),
    )
    seconds, rates = mean(run.each("seconds")), [x.mean(axis=1) for x in run.each("acceptance")]
    chains, iterations = sum(map(len, rates)), run.paths[0].theta.shape[1] - 1
    theta, latent = (least_ess(run.each(name), whole_ess).times(100) for name in ("theta", "latent"))
    remarks = [f"{chains} chains of {iterations}"]
    if stuck := sum(int((x.min(axis=1) < _STUCK).sum()) for x in run.each("acceptance")):
        remarks.append(f"{stuck} stuck")
    return {
        "dataset": f"Sim-{kind}",
        "sampler": sampler,
        "delta": Number(1 / steps, round(math.log10(steps))),
        "theta_ess": cell(theta, paper["theta_ess"]),
        "latent_ess": cell(latent, paper["latent_ess"]),
        "leapfrogs": Number(mean(run.each("gradients")).value, 0, paper["leapfrogs"]),
        "seconds": Number(seconds.value, 4, paper["seconds"]),
        "ess_per_second": cell(least(theta, latent) / seconds, paper["ess_per_second"]),
        "early_ess": cell(run.early.times(100)),
        "relative": Number(1, 0, 1)
        if run is baseline
        else cell(run.per_gradient / baseline.per_gradient, paper["relative"]),
        "acceptance": Number(mean(rates).value),
        "remarks": "; ".join([*remarks, *_acceptance_remark(sampler, run), *run.doubts]),
    }


def table3(runs: Efficiencies) -> Table:
    lines = [_line(*key, runs) for key in runs]
    headings = ["dataset", "sampler", "δ", "min ESS θ, %", "min ESS Z, %", "leapfrogs", "time, s", "min ESS / time"]
    return Table(
        "Table 3. Relative efficiency of the samplers",
        dict(zip(lines[0], [*headings, "early ESS, %", "relative", "acceptance", "remarks"], strict=True)),
        lines,
        [
            f"H = 0.3, on {len(next(iter(runs.values())).paths)} simulated paths. Each chain starts at its own draw "
            "from the posterior. ± is the standard error, ≤ and ≥ mark bounds, and the paper's values are in brackets.",
            "ESS is a percentage of the iterations, by Geyer's estimator as in the paper. It is a bound where the "
            "autocorrelation outlasts the chains. A stuck chain accepts under "
            f"{_STUCK:.0%} of its moves; it is counted like any other.",
            "Early ESS measures how fast the slowest coordinate forgets half of its start: it sums autocorrelations "
            "until they fall below ½, and takes the rest as geometric. It ignores a slow tail, so no stuck chain "
            "decides it.",
            "Relative is early ESS per leapfrog, which has no timing noise. As in the paper, the baseline is "
            "ahmc-gibbs at δ = 0.1 and hmc at δ = 0.01. For ahmc-gibbs, leapfrogs counts both blocks.",
            "Time is CPU time for one iteration. The guided sampler is ours, and its leapfrogs cost more.",
        ],
        grouped=1,
    )


def autocorrelation_figure(runs: Efficiencies) -> Picture:
    figure = new_figure(10, 4)
    panels = dict(zip("AB", figure.subplots(1, 2, sharey=True), strict=True))
    for (kind, sampler, steps), run in runs.items():
        correlations = autocorrelation(run.each("theta"))
        slowest = correlations[early_ess(correlations)[0].argmin(), 1:]
        leapfrogs = np.mean(run.each("gradients")) * np.arange(1, slowest.size + 1)
        style = {"color": _SAMPLER_COLOURS[sampler], "linestyle": "-" if steps == PAPER_GRID else "--"}
        panels[kind].plot(leapfrogs, slowest, label=f"{sampler}, δ = {1 / steps:g}", **style)
    for kind, axes in panels.items():
        axes.axhline(0.5, color=GREY, linewidth=0.8, linestyle=":")
        axes.set(xscale="log", xlabel="lag, in leapfrogs", title=f"Sim-{kind}", ylim=(-0.1, 1.02))
    panels["A"].set_ylabel("autocorrelation of the slowest parameter")
    figure.legend(*panels["A"].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return flag_unconverged(figure, all(all(run.each("pilot_converged")) for run in runs.values()))


def conclusions(runs: Efficiencies, found: Sequence[Ratio], tried: Sequence[Trial]) -> dict[str, Any]:
    """What the verdicts need, so that they do not repeat the bootstrap."""
    return {
        "claims": [claim._asdict() for claim in ratio_findings(found)],
        "table3": [claim._asdict() for claim in table3_findings(found, tried, runs)],
        "ratios": [ratio.summary()._asdict() for ratio in found],
    }


if __name__ == "__main__":
    snakemake = start_job()
    measured = load_comparisons(snakemake.params.kinds, snakemake.input.chains)
    runs, tried = efficiencies(measured), trials(measured)
    found = ratios(runs)
    table3(runs).save(snakemake.output.table)
    ratio_table(found).save(snakemake.output.ratios)
    settings_table(tried, runs).save(snakemake.output.settings)
    save_figure(autocorrelation_figure(runs), snakemake.output.figure)
    write_json(snakemake.output.conclusions, conclusions(runs, found, tried))
