"""Table 1: the posteriors on simulated data, beside the true values and the paper's."""

import math

from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.paper.labels import BRACKETS, SUMMARY_DECIMALS, SUMMARY_HEADINGS, kappa_note
from fbm_lib.paper.printed_values import PARAMETERS, printed
from fbm_lib.tables import Number, Table, status

from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.reports.style import SYMBOLS


def table1(rows: Rows, fits: Fits) -> Table:
    lines: dict[tuple[str, str], dict[str, str | Number]] = {}
    for row in rows:
        fit, prefix = fits[row["fit"]], f"sim_{row['type'][0].lower()}"
        label = f"H = {row['hurst']}" + (", twice a day" if row["type"] == "A-twice" else "")
        summary, truth = fit.summary(), PAPER_TRUTH | {"hurst": row["hurst"]}
        for name in PARAMETERS:
            first: dict[str, str | Number] = {"dataset": label, "parameter": SYMBOLS[name], "true": Number(truth[name])}
            line, paper = lines.setdefault((label, name), first), printed(1, row["type"], row["hurst"], name)
            for key, decimals in SUMMARY_DECIMALS.items():
                line[f"{prefix}_{key}"] = Number(summary.loc[name, key], decimals, paper.get(key, math.nan))
            if status(fit) != "converged":
                line["remarks"] = f"{line.get('remarks', '')} Sim-{row['type'][0]} {status(fit)}.".strip()
    columns = {f"sim_{kind.lower()}_{key}": f"{kind} {text}" for kind in "AB" for key, text in SUMMARY_HEADINGS.items()}
    return Table(
        "Table 1. Posterior summaries for simulated data",
        {"dataset": "dataset", "parameter": "parameter", "true": "true", **columns, "remarks": "remarks"},
        list(lines.values()),
        [
            f"A is Sim-A (prices) and B is Sim-B (prices and a proxy). ESS is the bulk ESS. {BRACKETS}",
            "The paper's simulated paths are not available, so these are other paths from the same model.",
            *kappa_note(fits),
        ],
        grouped=1,
    )


if __name__ == "__main__":
    snakemake = start_job()
    table1(snakemake.params.rows, load_fits(snakemake.input.fits)).save(snakemake.output.table)
