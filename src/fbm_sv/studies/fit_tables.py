"""Studies that tabulate a list of fits."""

import math
from pathlib import Path

import pandas as pd

from fbm_sv.analysis.style import SYMBOLS
from fbm_sv.analysis.tables import Number, Table
from fbm_sv.fitting.result import Fit
from fbm_sv.general.simulate import example_values
from fbm_sv.paper.tables import Fits, Rows, status

_MEAN_TOLERANCE, _SD_TOLERANCE, _STANDARD_ERRORS = 0.2, 0.2, 2
_LEFT_OUT = "left out: no data"


def against_reference(fit: Fit, start: str, offset: str) -> pd.DataFrame:
    """For each parameter: the gap in means in reference sds, the ratio of sds, and whether both are tolerable."""
    table = pd.read_csv(Path(__file__).with_name("reference_posteriors.csv"), dtype={"offset": str})
    reference = table[(table["start"] == start) & (table["offset"] == offset)].set_index("parameter")
    ours = fit.summary().reindex(reference.index)
    gap, ratio = (ours["mean"] - reference["mean"]) / reference["sd"], ours["sd"] / reference["sd"]
    error = (ours["sd"] ** 2 / ours["ess_bulk"] + reference["mcse"] ** 2) ** 0.5 / reference["sd"]
    agrees = (gap.abs() <= _MEAN_TOLERANCE + _STANDARD_ERRORS * error) & ((ratio - 1).abs() <= _SD_TOLERANCE)
    return pd.DataFrame({"gap": gap, "sd_ratio": ratio, "agrees": agrees})


def reference_table(rows: Rows, fits: Fits) -> Table:
    lines = []
    for row in rows:
        line = {"start": row["start"], "offset": row["offset"], "sampler": row["sampler"], "status": _LEFT_OUT}
        if row["fit"]:
            fit = fits[row["fit"]]
            comparison, line["status"] = against_reference(fit, row["start"], row["offset"]), status(fit)
            line["verdict"] = (
                "no reference" if comparison.empty else "agrees" if comparison["agrees"].all() else "DIFFERS"
            )
            line["gap"] = Number(comparison["gap"].abs().max())
            line |= {"low": Number(comparison["sd_ratio"].min()), "high": Number(comparison["sd_ratio"].max())}
        lines.append(line)
    headings = {"start": "window from", "offset": "offset", "sampler": "sampler", "gap": "largest gap in means, sds"}
    return Table(
        "Dataset B against the reference posteriors",
        headings | {"low": "lowest sd ratio", "high": "highest sd ratio", "verdict": "verdict", "status": "status"},
        lines,
        [
            "The reference is an independent prototype with the default priors. A fit agrees if every mean is within "
            f"{_MEAN_TOLERANCE} sd plus {_STANDARD_ERRORS} Monte Carlo standard errors, "
            f"and every sd within {_SD_TOLERANCE:.0%}."
        ],
        grouped=2,
    )


def discretisation_table(rows: Rows, fits: Fits) -> Table:
    names, lines = ("hurst", "rho", "sigma_x", "kappa"), []
    finest = {
        row["dataset"]: fits[row["fit"]].summary()
        for row in sorted(rows, key=lambda row: fits[row["fit"]].run["steps_per_day"])
    }
    for row in rows:
        fit, best = fits[row["fit"]], finest[row["dataset"]]
        summary = fit.summary()
        line = {"dataset": row["dataset"], "steps": Number(fit.run["steps_per_day"], 0), "status": status(fit)}
        line |= {name: f"{summary.loc[name, 'mean']:.3f} ± {summary.loc[name, 'sd']:.3f}" for name in names}
        line["shift"] = Number(((summary["mean"] - best["mean"]).abs() / best["sd"]).max())
        lines.append(line | {"error": Number(math.sqrt(1 / summary["ess_bulk"].min() + 1 / best["ess_bulk"].min()))})
    columns = {"dataset": "dataset", "steps": "steps a day", **{name: SYMBOLS[name] for name in names}}
    return Table(
        "Posterior mean ± sd as the grid is refined",
        columns | {"shift": "largest shift, sds", "error": "Monte Carlo error, sds", "status": "status"},
        lines,
        ["The shift is that of any parameter's mean from the finest grid's. Datasets named sim are simulated."],
        grouped=1,
    )


def years_table(rows: Rows, fits: Fits) -> Table:
    lines: dict[int, dict[str, str | Number]] = {}
    for row in rows:
        line, kind = lines.setdefault(row["year"], {"year": str(row["year"])}), row["type"]
        line[f"{kind}_status"] = _LEFT_OUT
        if row["fit"]:
            fit = fits[row["fit"]]
            hurst = fit.summary().loc["hurst"]
            line[f"{kind}_hurst"] = f"{hurst['median']:.2f} ({hurst['q2.5']:.2f} to {hurst['q97.5']:.2f})"
            line[f"{kind}_seconds"] = Number(fit.run["warmup_cpu_seconds"] + fit.run["sampling_cpu_seconds"], 0)
            line[f"{kind}_status"] = status(fit)
    columns = {"year": "year"}
    for kind, label in (("A", "prices alone"), ("B", "with VIX")):
        columns |= {f"{kind}_hurst": f"H, {label}", f"{kind}_seconds": "CPU s", f"{kind}_status": "status"}
    count = sum(fit.converged for fit in fits.values())
    notes = [f"{count} of {len(fits)} fits converged. H is the median, with its 95% interval."]
    return Table("The S&P 500 in each calendar year, with default settings", columns, list(lines.values()), notes)


def recovery_table(rows: Rows, fits: Fits) -> Table:
    lines: list[dict[str, str | Number]] = []
    for row in rows:
        fit = fits[row["fit"]]
        truth, labels = example_values(fit.model, {}), {"model": fit.model.name, "leverage": fit.model.leverage}
        for name, ours in fit.summary().loc[list(fit.posterior)].iterrows():
            numbers = {"true": truth[name], **ours[["mean", "sd"]], "gap": (ours["mean"] - truth[name]) / ours["sd"]}
            covered = "yes" if ours["q2.5"] <= truth[name] <= ours["q97.5"] else "no"
            cells = {key: Number(value, 1 if key == "gap" else 3) for key, value in numbers.items()}
            lines.append({**labels, "status": status(fit), "parameter": str(name), **cells, "covered": covered})
    columns = {key: key for key in ("model", "leverage", "status", "parameter", "true", "mean", "sd")}
    return Table(
        "Each shipped model on data simulated from it",
        columns | {"gap": "gap, sds", "covered": "in the 95% interval"},
        lines,
        [f"{sum(line['covered'] == 'yes' for line in lines)} of {len(lines)} intervals cover the true value."],
        grouped=3,
    )


TABLES = {
    "reference": reference_table,
    "discretisation": discretisation_table,
    "years": years_table,
    "recovery": recovery_table,
}
