"""The files that each kind of result has, and how to tell ours from a user's of the same name."""

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from fbm_sv.support import files

MANIFEST, PAGE, POSTERIOR = ".fbm-sv.json", "report.html", "posterior.nc"
STORED = (POSTERIOR, "summary.csv", "run.json")  # what every fit has

_EXCERPT_BYTES = 65_536


class Signature(NamedTuple):
    """It marks a file as one of ours even if it was edited, copied, or written before there was a manifest."""

    pattern: bytes  # near its start or its end
    beside: str = ""  # where the pattern is too common: a file of ours that always comes with it


class Kind(NamedTuple):
    noun: str
    files: Mapping[str, Signature]


def _picture(table: str) -> Signature:
    return Signature(rb"\A\x89PNG", beside=table)


def _simulated(start: bytes) -> Signature:
    return Signature(rb"\A" + start, beside="truth.json")


_OUR_PAGE = Signature(rb"<footer>Made by fbm-sv")
FIT = Kind(
    "a fit",
    {
        POSTERIOR: Signature(rb"\A\x89HDF.*fbm-sv"),
        "summary.csv": Signature(rb"\Aparameter,mean,sd,q2\.5,median,q97\.5,ess_bulk,"),
        "run.json": Signature(rb'\A{\s*"format_version": \d+,\s*"seed"'),
        PAGE: _OUR_PAGE,
        "roughness.csv": Signature(rb"\Aprobability,probability_error,"),
        "compare.csv": Signature(rb"\Amodel,score,error,score_low,"),
        "compare_priors.csv": Signature(rb"\Aparameter,change,rough,"),
        "compare.json": Signature(rb'\A{\s*"format_version": \d+,\s*"models"'),
        "compare.png": _picture("compare.csv"),
        "forecast.csv": Signature(rb"\Ahorizon,(volatility_q2\.5|mean,sd,q2\.5),"),
        "forecast.png": _picture("forecast.csv"),
        "smile.csv": Signature(rb"\Amaturity,strike,forward,call,put,price_error,"),
        "smile.png": _picture("smile.csv"),
    },
)
PANEL = Kind("a panel", {"panel.csv": Signature(rb"\Asymbol,status,hurst,hurst_q2\.5,"), PAGE: _OUR_PAGE})
SIMULATION = Kind(
    "a simulation",
    {
        "truth.json": Signature(rb'"simulated": true,\s*"model"'),
        "prices.csv": _simulated(rb"date,close\s+2001-01-01,"),
        "vix.csv": _simulated(rb"date,close\s+2001-01-01,"),
        "realized.csv": _simulated(rb"date,realized_variance\s+2001-01-01,"),
        "series.csv": _simulated(rb"time,value\s+0,"),
    },
)


class Manifest(NamedTuple):
    """What was last written to a folder."""

    fit: str  # the `identity` of the fit that it holds, if any
    digests: Mapping[str, str]  # the SHA-256 of each file, by name
    is_of_panel: bool = False  # a fit that a panel keeps

    @classmethod
    def of(cls, folder: Path) -> "Manifest":
        """Empty if it is missing or damaged. The signatures then decide."""
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            saved = files.read_json(folder / MANIFEST)
            return cls(saved["fit"], dict(saved["sha256"]), saved["is_of_panel"])
        return cls("", {})

    def text(self) -> str:
        return files.to_json(
            {"fit": self.fit, "is_of_panel": self.is_of_panel, "sha256": dict(sorted(self.digests.items()))}
        )

    def is_intact(self, path: Path) -> bool:
        return path.name in self.digests and path.is_file() and files.sha256(path) == self.digests[path.name]


def excerpt(path: Path) -> bytes:
    with path.open("rb") as stream:
        start = stream.read(_EXCERPT_BYTES)
        stream.seek(max(len(start), path.stat().st_size - _EXCERPT_BYTES))
        return start + stream.read()


def is_own(path: Path, kind: Kind, manifest: Manifest) -> bool:
    if not (signature := kind.files.get(path.name)) or not path.is_file():
        return False
    if signature.beside and path.name in manifest.digests:
        return manifest.is_intact(path)
    if path.name == POSTERIOR and POSTERIOR in manifest.digests:  # however damaged
        return True
    is_signed = bool(re.search(signature.pattern, excerpt(path), re.DOTALL))
    if signature.beside:
        return is_signed and is_own(path.with_name(signature.beside), kind, manifest)
    return is_signed or manifest.is_intact(path)


def own_names(folder: Path, kind: Kind) -> list[str]:
    manifest = Manifest.of(folder)
    return [name for name in kind.files if is_own(folder / name, kind, manifest)]
