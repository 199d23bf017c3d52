"""results/report.html: the answer, then every table and figure of a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fbm_sv.answers.verdict import answer
from fbm_sv.inference.storage import load_record
from fbm_sv.reports.pages import embedded, render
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


def _exhibit(name: str, captions: Mapping[str, str]) -> dict[str, Any]:
    if name in captions:
        return {"image": embedded((_RESULTS / "figures" / f"{name}.png").read_bytes()), "caption": captions[name]}
    return files.read_json(_RESULTS / "tables" / f"{name}.json")


def _replication(captions: Mapping[str, str]) -> dict[str, Any]:
    return {
        "sentences": files.read_json(_RESULTS / "summary.json"),
        "picture": _exhibit("summary", captions),
        "sections": {
            anchor: (heading, text, {name: _exhibit(name, captions) for name in names})
            for anchor, (heading, text, names) in _SECTIONS.items()
        },
    }


def render_overview(
    captions: Mapping[str, str], own_fits: Sequence[str], links: Mapping[str, str], left_out: Sequence[str]
) -> str:
    """`captions` has one for each figure, and is empty if the paper was not reproduced."""
    fits = files.read_json(_RESULTS / "manifest.json")["fits"]
    sources = {
        (origin["source"], origin["sha256"])
        for fit in fits.values()
        for origin in fit["dataset"].get("sources", {}).values()
    }
    return render(
        "overview.html",
        "Does the paper replicate?" if captions else "fbm-sv results",
        paper=_replication(captions) if captions else None,
        left_out=left_out,
        unconverged=[name for name, fit in fits.items() if not fit["converged"]],
        own={name: answer(load_record(_RESULTS / "fits" / name)) for name in own_fits},
        links=links,
        sources=sorted(sources),
    )
