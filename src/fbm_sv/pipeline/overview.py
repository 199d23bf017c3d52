"""results/report.html: every table and figure of a run on one page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from fbm_sv import files
from fbm_sv.analysis.fit_page import answer
from fbm_sv.analysis.pages import embedded, render
from fbm_sv.fitting.result import load


def render_overview(
    results: Path, tables: Sequence[str], captions: Mapping[str, str], own_fits: Sequence[str], left_out: Sequence[str]
) -> str:
    fits = files.read_json(results / "manifest.json")["fits"]
    sources = {
        (origin["source"], origin["sha256"])
        for fit in fits.values()
        for origin in fit["dataset"].get("sources", {}).values()
    }
    return render(
        "overview.html",
        "fbm-sv results",
        left_out=left_out,
        unconverged=[name for name, fit in fits.items() if not fit["converged"]],
        own={name: answer(load(results / "fits" / name)) for name in own_fits},
        tables=[files.read_json(results / "tables" / f"{name}.json") for name in tables],
        figures=[
            (embedded((results / "figures" / f"{name}.png").read_bytes()), text) for name, text in captions.items()
        ],
        sources=sorted(sources),
    )
