"""Tables 1 to 3, in the paper's layout. Each row of the catalogue names a fit in `fits`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fbm_sv.analysis.style import NOT_CONVERGED, SYMBOLS
from fbm_sv.analysis.tables import Number, Table
from fbm_sv.fitting.result import Fit
from fbm_sv.model.parameters import PAPER_TRUTH
from fbm_sv.paper.printed_values import PARAMETERS, STATISTICS, printed
from fbm_sv.sampling.diagnostics import geyer_ess

Rows = Sequence[Mapping[str, Any]]
Fits = Mapping[str, Fit]

STAND_IN = "SPY hourly bars stand in for the paper's TickData feed: 08:30, 12:00 and 15:00 in Chicago, not 11:45."
_BRACKETS = "The paper's printed values are in brackets."
_DIAGNOSTICS = {"r_hat": "R-hat", "ess_bulk": "ESS"}
_DECIMALS = dict.fromkeys(STATISTICS, 2) | {"r_hat": 3, "ess_bulk": 0}


def status(fit: Fit) -> str:
    divergences = fit.run["divergences"]
    return ("converged" if fit.converged else NOT_CONVERGED) + (f", {divergences} divergent" if divergences else "")


def _kappa_note(fits: Fits) -> list[str]:
    if all(fit.run["priors"]["kappa"] == {"family": "loguniform", "lower": 1, "upper": 252} for fit in fits.values()):
        return ["The paper gives no prior for κ. Log-uniform on (1, 252) is our inference from its intervals."]
    return []


def table1(rows: Rows, fits: Fits, left_out: Sequence[str]) -> Table:
    lines: dict[tuple[str, str], dict[str, str | Number]] = {}
    for row in rows:
        fit, prefix = fits[row["fit"]], f"sim_{row['type'][0].lower()}"
        label = f"H = {row['hurst']}" + (", twice a day" if row["type"] == "A-twice" else "")
        summary, truth = fit.summary(), PAPER_TRUTH | {"hurst": row["hurst"]}
        for name in PARAMETERS:
            first: dict[str, str | Number] = {"dataset": label, "parameter": SYMBOLS[name], "true": Number(truth[name])}
            line, paper = lines.setdefault((label, name), first), printed(1, row["type"], row["hurst"], name)
            for key, decimals in _DECIMALS.items():
                line[f"{prefix}_{key}"] = Number(summary.loc[name, key], decimals, paper.get(key, math.nan))
            if status(fit) != "converged":
                line["remarks"] = f"{line.get('remarks', '')} Sim-{row['type'][0]} {status(fit)}.".strip()
    columns = {
        f"sim_{kind.lower()}_{key}": f"{kind} {text}"
        for kind in "AB"
        for key, text in (STATISTICS | _DIAGNOSTICS).items()
    }
    return Table(
        "Table 1. Posterior summaries for simulated data",
        {"dataset": "dataset", "parameter": "parameter", "true": "true", **columns, "remarks": "remarks"},
        list(lines.values()),
        [
            f"A is Sim-A (prices) and B is Sim-B (prices and a proxy). ESS is the bulk ESS. {_BRACKETS}",
            "The paper's simulated paths are not available, so these are other paths from the same model.",
            *_kappa_note(fits),
        ],
        grouped=1,
    )


def offset_label(offset: float | str | None) -> str:
    return "none" if offset is None else offset if isinstance(offset, str) else f"{offset:g}"


def table2(rows: Rows, fits: Fits, left_out: Sequence[str]) -> Table:
    lines: list[dict[str, str | Number]] = []
    for row in rows:
        labels = {"dataset": row["type"], "window": f"{row['start']} to {row['end']}"}
        labels["offset_setting"] = offset_label(row["offset"])
        if row["fit"] is None:
            reason = next(line for line in left_out if line.startswith(f"Dataset {row['type']}, {labels['window']}"))
            lines.append({**labels, "status": "left out: " + reason.partition("left out. ")[2]})
            continue
        fit = fits[row["fit"]]
        summary, labels["status"] = fit.summary(), status(fit) + ("; intraday stand-in" if row["type"] == "C" else "")
        for key, text in (STATISTICS | _DIAGNOSTICS).items():
            numbers = {
                name: Number(value, _DECIMALS[key], printed(2, row["type"], row["start"], name).get(key, math.nan))
                for name, value in summary[key].drop("tau", errors="ignore").items()
            }
            lines.append({**labels, "statistic": text, **numbers})
    columns = {"dataset": "dataset", "window": "window", "offset_setting": "offset is", "status": "status"}
    return Table(
        "Table 2. Posterior summaries for the S&P 500",
        {**columns, "statistic": "statistic", **{name: SYMBOLS[name] for name in (*PARAMETERS, "offset")}},
        lines,
        [
            f"A is prices, B adds the VIX and C adds intraday prices. ESS is the bulk ESS. {_BRACKETS}",
            "The proxy is 2 log(VIX/100) = X + offset + noise. The paper's text implies an offset of 0, and its X_0 "
            "implies the other fixed value. Its one set of values is repeated under each.",
            "As printed for B in 2008-09, the mean of ρ lies outside its interval and three μ_X entries repeat A's.",
            f"Dataset C, unless you supply your own intraday file: {STAND_IN}",
            *_kappa_note(fits),
            *left_out,
        ],
        grouped=4,
    )


def efficiency(fit: Fit) -> dict[str, float]:
    iterations = fit.run["draws"] * fit.run["settings"]["chains"]
    theta = 100 * float(np.nan_to_num(geyer_ess(np.stack(list(fit.posterior.values())))).min()) / iterations
    latent, seconds = 100 * fit.run["min_latent_ess"] / iterations, fit.run["sampling_cpu_seconds"] / iterations
    return {
        "theta_ess": theta,
        "latent_ess": latent,
        "leapfrogs": fit.run["sampling_gradients"] / iterations,
        "seconds": seconds,
        "ess_per_second": min(theta, latent) / seconds,
    }


def table3(rows: Rows, fits: Fits, left_out: Sequence[str]) -> Table:
    measures = {(row["type"], row["sampler"], row["steps_per_day"]): efficiency(fits[row["fit"]]) for row in rows}
    decimals = {"theta_ess": 2, "latent_ess": 2, "leapfrogs": 0, "seconds": 4, "ess_per_second": 2, "relative": 2}
    lines: list[dict[str, str | Number]] = []
    for row, ((kind, sampler, steps), measure) in zip(rows, measures.items(), strict=True):
        fit, paper = fits[row["fit"]], printed(3, kind, sampler, steps)
        baseline = measures[kind, "ahmc-gibbs" if steps == 10 else "hmc", steps]["ess_per_second"]
        values = measure | {"relative": measure["ess_per_second"] / baseline if baseline else math.nan}
        lines.append(
            {
                "dataset": f"Sim-{kind}",
                "sampler": sampler,
                "delta": f"{1 / steps:g}",
                **{key: Number(value, decimals[key], paper[key]) for key, value in values.items()},
                "acceptance": Number(float(np.mean(fit.run["acceptance"]))),
                "iterations": Number(fit.run["draws"] * fit.run["settings"]["chains"], 0),
                "r_hat": Number(fit.summary().r_hat.max(), 3),
                "ess_bulk": Number(fit.summary().ess_bulk.min(), 0),
                "status": status(fit),
            }
        )
    headings = ["dataset", "sampler", "δ", "min ESS θ, %", "min ESS Z, %", "leapfrogs", "time, s", "min ESS/time"]
    headings += ["relative", "acceptance", "iterations", "R-hat", "bulk ESS", "status"]
    return Table(
        "Table 3. Relative efficiency of the samplers",
        dict(zip(lines[0], headings, strict=True)),
        lines,
        [
            f"H = 0.3. {_BRACKETS} The guided sampler is ours, and its Z includes w.",
            "ESS is Geyer's, over all chains, as a percentage of the iterations. Time is CPU time for one iteration "
            "after warm-up, so min ESS/time is in percent per second. "
            "As in the paper, the baseline is ahmc-gibbs at δ = 0.1 and hmc at δ = 0.01.",
            "The paper's samplers share the mass matrix that ahmc learned at δ = 0.1. For ahmc-gibbs, leapfrogs "
            "counts both blocks.",
            "The ESS of a fit that has not converged is a rough guide at best, and so is any ratio to it.",
        ],
        grouped=1,
    )


TABLES = {"table1": table1, "table2": table2, "table3": table3}
