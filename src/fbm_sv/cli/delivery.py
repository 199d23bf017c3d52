"""Writing a fit's folder, and saying what it found."""

from pathlib import Path

from fbm_sv.answers.verdict import answer
from fbm_sv.cli.output import remark
from fbm_sv.inference.checkpoint import Checkpoint
from fbm_sv.inference.record import Record
from fbm_sv.inference.storage import stored_files
from fbm_sv.support import files

CHECKPOINT, PAGE = "checkpoint", "report.html"

_MADE_FROM_A_FIT = (PAGE, "roughness.csv", "compare.csv", "forecast.csv", "smile.csv")


def deliver_fit(fit: Record, out: Path, title: str | None, report: bool, quiet: bool) -> None:
    contents = stored_files(fit)
    if report:
        from fbm_sv.reports.fit_page import render_page

        contents[PAGE] = render_page(fit, title)
    files.write_all({out / name: content for name, content in contents.items()})
    Checkpoint(out / CHECKPOINT).remove()
    if not quiet:
        print(f"{fit.table()}\n\n{answer(fit)}\nResults are in {out}" + (f"; open {out / PAGE}." if report else "."))
    remark(fit.warnings)
    if stale := [name for name in _MADE_FROM_A_FIT if name not in contents and (out / name).exists()]:
        remark([f"Warning: {out} still holds {', '.join(stale)} of an earlier fit. Make them again, or delete them."])
