"""How far each grid's posterior is from the finest one's."""

import math

from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table, status

from fbm_sv.reports.style import SYMBOLS


def discretisation_table(rows: Rows, fits: Fits) -> Table:
    notes = ["The shift is that of any parameter's mean from the finest grid's. Datasets named sim are simulated."]
    notes += [f"Left out: {name}, which has no data." for name in sorted({x["dataset"] for x in rows if not x["fit"]})]
    names, lines, rows = ("hurst", "rho", "sigma_x", "kappa"), [], [row for row in rows if row["fit"]]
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
        notes,
        grouped=1,
    )


if __name__ == "__main__":
    snakemake = start_job()
    discretisation_table(snakemake.params.rows, load_fits(snakemake.input.fits)).save(snakemake.output.table)
