"""fbm-sv fit"""

from pathlib import Path
from typing import Any

from fbm_sv.answers.doubts import examine
from fbm_sv.answers.verdict import answer
from fbm_sv.api.preparation import announce_duration, prepare
from fbm_sv.cli.output import remark
from fbm_sv.inference.duration import checked_cores
from fbm_sv.inference.storage import stored_files
from fbm_sv.support import files

_PAGE = "report.html"
_MADE_FROM_A_FIT = (_PAGE, "roughness.csv", "forecast.csv", "smile.csv")


def run(
    out: Path, config: Path | None, cores: int | None, title: str | None, quiet: bool, report: bool, **options: Any
) -> None:
    files.check_output_folder(out)
    observations, settings = prepare(options, config, "command line")
    cores = checked_cores(cores)
    if not quiet:
        remark(observations.notes)
        announce_duration(observations, settings, cores, options)

    from fbm_sv.inference.checkpoint import Checkpoint
    from fbm_sv.inference.estimate import estimate

    checkpoint = Checkpoint(out / "checkpoint")
    fit = estimate(observations, settings, cores, not quiet, checkpoint=checkpoint)
    examine(fit, cores)
    contents = stored_files(fit)
    if report:
        from fbm_sv.reports.fit_page import render_page

        source = next(filter(None, (options[key] for key in ("ticker", "prices", "realized", "vix", "vix_ticker"))))
        contents[_PAGE] = render_page(fit, title or (source.name if isinstance(source, Path) else source))
    files.write_all({out / name: content for name, content in contents.items()})
    checkpoint.remove()
    if not quiet:
        print(f"{fit.table()}\n\n{answer(fit)}\nResults are in {out}" + (f"; open {out / _PAGE}." if report else "."))
    remark(fit.warnings)
    if stale := [name for name in _MADE_FROM_A_FIT if name not in contents and (out / name).exists()]:
        remark([f"Warning: {out} still holds {', '.join(stale)} of an earlier fit. Make them again, or delete them."])
