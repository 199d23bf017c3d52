"""Dataset B against the posteriors of an independent prototype, which are in reference.csv."""

from pathlib import Path

from fbm_lib.fits import Fits, Rows, load_fits
from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table, status

import pandas as pd

from fbm_sv.inference.record import Record

_MEAN_TOLERANCE, _SD_TOLERANCE, _STANDARD_ERRORS = 0.2, 0.2, 2
_LEFT_OUT = "left out: no data"


def against_reference(fit: Record, start: str, offset: str) -> pd.DataFrame:
    """For each parameter: the gap in means in reference sds, the ratio of sds, and whether both are tolerable."""
    table = pd.read_csv(Path(__file__).with_name("reference.csv"), dtype={"offset": str})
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


if __name__ == "__main__":
    snakemake = start_job()
    reference_table(snakemake.params.rows, load_fits(snakemake.input.fits)).save(snakemake.output.table)
