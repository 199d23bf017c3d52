"""fbm-sv compare"""

from pathlib import Path

from fbm_sv.answers.rivals import compare
from fbm_sv.answers.verdict import answer
from fbm_sv.cli.answers import SavedFit
from fbm_sv.cli.output import remark
from fbm_sv.inference.duration import checked_cores
from fbm_sv.inference.storage import comparison_file
from fbm_sv.reports.answer_plots import kernel_figure
from fbm_sv.reports.fit_page import render_page
from fbm_sv.reports.pages import title_of
from fbm_sv.support.own_files import FIT, PAGE


def run(folder: str | Path, cores: int | None, report: bool = False, quiet: bool = False) -> None:
    saved = SavedFit(folder, [name for name in FIT.files if name.startswith("compare")] + [PAGE] * report)
    found = compare(fit := saved.fit, checked_cores(cores), progress=not quiet)
    contents: dict[str, str | bytes] = {
        "compare.csv": found.table().to_csv(lineterminator="\n"),
        "compare_priors.csv": found.under_other_priors().assign(converged=found.converged).to_csv(lineterminator="\n"),
        "compare.png": kernel_figure(found).png(),
        **comparison_file(fit),
    }
    if report:
        contents[PAGE] = render_page(fit, title_of(saved.path / PAGE))
    saved.add(contents)
    if not quiet:
        table = found.table().to_string(float_format="{:.1f}".format)
        print(f"{table}\n\n{answer(fit)}\nWrote {', '.join(contents)} to {saved.path}.")
    remark([*fit.warnings, *found.warnings()])
