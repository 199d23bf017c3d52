"""results/report.html: the answer, then every table and figure of a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fbm_lib.job import start_job
from fbm_lib.manifest import make_manifest
from fbm_lib.outputs import write_json

from fbm_sv.answers.verdict import answer
from fbm_sv.inference.storage import load_record
from fbm_sv.reports.pages import TEMPLATES, embedded, render
from fbm_sv.support import files

_RESULTS = Path("results")

# Each section's heading and introduction, then its tables and figures in order.
_SECTIONS = {
    "verdicts": ("Claim by claim", "Each verdict is computed by the rules under the table.", ["verdicts"]),
    "rough": (
        "What the paper's H means",
        "The paper's model takes the VIX for spot volatility, although it is an expectation over 30 days. On simulated "
        "markets that pulls H towards ½ whatever the truth, so its H describes the VIX more than volatility. The rough "
        "model treats each series as what it is.",
        ["rough_intervals", "rough"],
    ),
    "sp500": (
        "The S&P 500",
        "The paper's two windows, fitted under each reading of how the VIX is put on the model's scale.",
        ["volatility", "offset", "roughness", "sensitivity", "intervals_real", "table2"],
    ),
    "simulated": (
        "Simulated data",
        "Whether the true parameters are recovered, and traces of the chains.",
        ["intervals_simulated", "table1", "figure1", "figure2"],
    ),
    "samplers": (
        "The samplers",
        "ahmc is the paper's advanced Hamiltonian Monte Carlo, ahmc-gibbs updates the path Z and the parameters θ in "
        "turn, and hmc is the standard method. δ is the grid's step in days.",
        ["ratios", "autocorrelation", "table3", "settings", "stiffness", "mesh"],
    ),
}


def _exhibit(path: Path, captions: Mapping[str, str]) -> dict[str, Any]:
    if path.suffix == ".png":
        return {"image": embedded(path.read_bytes()), "caption": captions[path.stem]}
    return files.read_json(path)


def _replication(paths: Sequence[Path], captions: Mapping[str, str], sentences: str) -> dict[str, Any]:
    """A table or figure that no section lists comes last."""
    rest, sections = list(paths), {}

    def take(*names: str) -> dict[str, Any]:
        taken = [path for name in dict.fromkeys(names) for path in rest if path.stem == name]
        rest[:] = [path for path in rest if path not in taken]
        return {path.stem + "-figure" * (path.suffix == ".png"): _exhibit(path, captions) for path in taken}

    (picture,) = take("summary").values()
    for anchor, (heading, text, names) in _SECTIONS.items():
        sections[anchor] = heading, text, take(*names)
    if rest:
        sections["more"] = "More", "", take(*(path.stem for path in rest))
    return {"sentences": files.read_json(sentences), "picture": picture, "sections": sections}


def render_overview(
    manifest: Mapping[str, Any],
    paper: Mapping[str, Any] | None,
    own_fits: Sequence[str],
    links: Mapping[str, str],
    left_out: Sequence[str],
) -> str:
    fits = manifest["fits"]
    sources = {
        (origin["source"], origin["sha256"])
        for fit in fits.values()
        for origin in fit["dataset"].get("sources", {}).values()
    }
    return render(
        TEMPLATES.from_string(Path(__file__).with_name("overview.html").read_text("utf-8")),
        "Does the paper replicate?" if paper else "fbm-sv results",
        paper=paper,
        left_out=left_out,
        unconverged=[name for name, fit in fits.items() if not fit["converged"]],
        own={name: answer(load_record(_RESULTS / "fits" / name)) for name in own_fits},
        links=links,
        sources=sorted(sources),
    )


if __name__ == "__main__":
    snakemake = start_job()
    params, exhibits = snakemake.params, list(map(Path, snakemake.input.exhibits))
    write_json(snakemake.output.manifest, manifest := make_manifest(**params.provenance))
    paper = _replication(exhibits, params.captions, *snakemake.input.sentences) if exhibits else None
    files.write(snakemake.output.page, render_overview(manifest, paper, **params.contents))
