"""Each posterior against the values that its data were simulated from."""

from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table, status


def recovery_table(rows: Rows, fits: Fits) -> Table:
    lines: list[dict[str, str | Number]] = []
    for row in rows:
        fit = fits[row["fit"]]
        truth, labels = fit.model.example_values({}), {"model": fit.model.name, "leverage": fit.model.leverage}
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


if __name__ == "__main__":
    snakemake = start_job()
    recovery_table(snakemake.params.rows, load_fits(snakemake.input.fits)).save(snakemake.output.table)
