"""Each method's bias, error and coverage, over the paths of a market whose H is known."""

from collections.abc import Sequence

from fbm_lib.figures import save_figure
from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table

import numpy as np
import pandas as pd

from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import COLOURS, GREY, NOT_CONVERGED


def _line(rows: pd.DataFrame) -> dict[str, str | Number]:
    errors = rows["estimate"] - rows["hurst"]
    line: dict[str, str | Number] = {
        "paths": Number(len(rows), 0),
        "bias": Number(errors.mean(), 3, error=errors.sem()),
        "rmse": Number(np.sqrt((errors**2).mean()), 3),
    }
    if rows["low"].notna().all():
        line["covered"] = Number(rows["hurst"].between(rows["low"], rows["high"]).sum(), 0)
        line["rough"] = Number((rows["high"] < 0.5).sum(), 0)
        failed = rows["converged"].eq(False).sum()
        line["status"] = f"{failed} {NOT_CONVERGED}" if failed else "converged"
    return line


def _figure(rows: pd.DataFrame) -> Picture:
    figure, methods = new_figure(10, 5.4), list(rows["method"].unique())
    panels, handles = figure.subplots(2, 3, sharex=True, sharey=True), {}
    for axes, (series, own) in zip(panels.flat, rows.groupby("series", sort=False), strict=True):
        truths = rows["hurst"].unique()
        axes.hlines(truths, truths - 0.07, truths + 0.07, color=GREY, linewidth=1)
        for method, found in own.groupby("method", sort=False):
            at, shown = methods.index(method), list(own["method"].unique())
            x = found["hurst"] + 0.035 * (shown.index(method) - (len(shown) - 1) / 2)
            (handles[method],) = axes.plot(x, found["estimate"], ".", color=COLOURS[at], alpha=0.6)
        axes.set(title=series, xticks=truths)
    figure.supxlabel("true H of the simulated market, which the grey lines mark; one dot a path", fontsize="medium")
    figure.supylabel("estimated H", fontsize="medium")
    figure.legend(handles.values(), handles.keys(), loc="outside right center", frameon=False)
    return flag_unconverged(figure, not rows["converged"].eq(False).any())


def known_truth_report(paths: Sequence[str]) -> tuple[Table, Picture]:
    rows = pd.concat(map(pd.read_csv, paths), ignore_index=True)
    lines = [
        {"series": str(series), "method": str(method), "hurst": Number(own["hurst"].iloc[0], 1), **_line(own)}
        for series, of_series in rows.groupby("series", sort=False)
        for method, of_method in of_series.groupby("method", sort=False)
        for _, own in of_method.groupby("hurst")
    ]
    columns = {"series": "series", "method": "method", "hurst": "true H", "paths": "paths", "bias": "bias"}
    columns |= {"rmse": "RMSE", "covered": "covered", "rough": "called rough", "status": "status"}
    note = (
        "Simulated data; half the paths have jumps. A model's estimate is its posterior mean. Covered counts the "
        "95% intervals that hold the true H, and called rough those that lie below ½."
    )
    return Table("H on a market where it is known", columns, lines, [note], grouped=2), _figure(rows)


if __name__ == "__main__":
    snakemake = start_job()
    table, figure = known_truth_report(snakemake.input.estimates)
    table.save(snakemake.output.table)
    save_figure(figure, snakemake.output.figure)
