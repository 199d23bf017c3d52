"""Table 3."""

import math

from fbm_sv.replication.efficiencies import Efficiencies, Efficiency, cell
from fbm_sv.replication.efficiency.estimates import least, least_ess, mean, whole_ess
from fbm_sv.replication.printed_values import FINE_GRID, PAPER_GRID, printed
from fbm_sv.reports.tables import Number, Table

_BASELINES = {PAPER_GRID: "ahmc-gibbs", FINE_GRID: "hmc"}
_ACCEPTANCE = 0.7, 0.8
_STUCK = 0.05  # a chain's acceptance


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
