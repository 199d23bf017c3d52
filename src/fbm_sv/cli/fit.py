"""fbm-sv fit"""

import sys
from pathlib import Path
from typing import Any

from fbm_sv import files
from fbm_sv.api import announce_duration, prepare
from fbm_sv.fitting.duration import available_cores

_ANSWERS = ("roughness.csv", "forecast.csv", "smile.csv")


def run(out: Path, config: Path | None, cores: int | None, title: str | None, quiet: bool, **options: Any) -> None:
    files.check_output_folder(out)
    observations, settings = prepare(options, config, "command line")
    cores = cores or available_cores()
    if not quiet:
        print(*observations.notes, sep="\n", file=sys.stderr)
        announce_duration(observations, settings, cores, options)

    from fbm_sv.analysis.fit_page import answer, render_page
    from fbm_sv.fitting.checkpoint import Checkpoint
    from fbm_sv.fitting.estimate import estimate

    checkpoint = Checkpoint(out / "checkpoint")
    fit = estimate(observations, settings, cores, not quiet, checkpoint=checkpoint)
    contents = fit.contents() | {"report.html": render_page(fit, title or options["ticker"] or options["prices"].name)}
    files.write_all({out / name: content for name, content in contents.items()})
    checkpoint.remove()
    if not quiet:
        print(f"{fit.table()}\n\n{answer(fit)}\nResults are in {out}; open {out / 'report.html'}.", flush=True)
    for warning in fit.warnings:
        print(warning, file=sys.stderr)
    if stale := [name for name in _ANSWERS if (out / name).exists()]:
        print(f"Warning: {out} still holds {', '.join(stale)} of an earlier fit. Make them again.", file=sys.stderr)
