"""Writing a fit's folder, and saying what it found."""

from fbm_sv.answers.verdict import answer
from fbm_sv.cli.output import remark
from fbm_sv.inference.checkpoint import Checkpoint
from fbm_sv.inference.record import Record
from fbm_sv.inference.storage import stored_files
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import PAGE


def deliver_fit(
    fit: Record, folder: Folder, checkpoint: Checkpoint, title: str | None, report: bool, quiet: bool
) -> None:
    out, contents = folder.path, stored_files(fit)
    if report:
        from fbm_sv.reports.fit_page import render_page

        contents[PAGE] = render_page(fit, title)
    folder.commit(contents, fit.identity)
    checkpoint.remove()
    if not quiet:
        print(f"{fit.table()}\n\n{answer(fit)}\nResults are in {out}" + (f"; open {out / PAGE}." if report else "."))
    remark(fit.warnings)
