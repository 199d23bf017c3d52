"""fbm-sv update"""

from pathlib import Path
from typing import Any

from fbm_sv.answers.bands import row_index
from fbm_sv.api.preparation import inputs_among
from fbm_sv.api.updating import Update
from fbm_sv.cli.delivery import deliver_fit
from fbm_sv.cli.output import remark
from fbm_sv.data.updating.continuation import latest_notes
from fbm_sv.inference.checkpoint import Checkpoint
from fbm_sv.inference.duration import checked_cores
from fbm_sv.inference.storage import load_record
from fbm_sv.support.errors import InputError
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import FIT, PAGE, STORED


def run(
    folder: str | Path,
    out: str | Path,
    cores: int | None = None,
    title: str | None = None,
    quiet: bool = False,
    report: bool = True,
    accept_changes: bool = False,
    refit: bool = False,
    **options: Any,
) -> None:
    folder, out, results = Path(folder), Path(out), Folder(out, FIT, inputs_among(options))
    old, is_in_place = load_record(folder), out.exists() and out.samefile(folder if folder.is_dir() else folder.parent)
    results.check([*STORED, *[PAGE] * report] * (not is_in_place))
    update = Update(old, options, accept_changes, refit)
    if is_in_place and update.is_needed:
        raise InputError(f"{out} is the fit to update, which is never changed. Give --out another folder.")
    with results.held():
        fit = update.run(checked_cores(cores), not quiet, checkpoint := Checkpoint.of(results))
        if not quiet:
            nothing = f"There are no new days: the fit ends on {row_index(old.observations)[-1]:%Y-%m-%d}."
            notes = [x for x in latest_notes(fit.observations) if x not in fit.warnings]
            remark([*(notes if update.is_needed else [nothing]), *update.screening])
        if not is_in_place:
            deliver_fit(fit, results, checkpoint, title, report, quiet)
