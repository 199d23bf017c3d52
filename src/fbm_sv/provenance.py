"""Fingerprints of code, and seeds that depend only on a name."""

import ast
import functools
import hashlib
from pathlib import Path

_PACKAGE = Path(__file__).parent

FITTING_CODE = ("fitting/estimate.py", "general/posterior.py")  # the second is imported only when it is needed


def _path(module: str) -> Path:
    return _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@functools.cache
def _imported(source: Path) -> list[Path]:
    """The package's modules that a file imports at its top level."""
    names = []
    for node in ast.parse(source.read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("fbm_sv"):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    return [path for name in names if "." in name and (path := _path(name)).is_file()]


@functools.cache
def code_hash(*patterns: str) -> str:
    """A hash of the package's files that match, and of all that they import.

    Imports inside functions are not followed. That is how a fit stays independent of its plots.
    """
    pending, found = [path for pattern in patterns for path in _PACKAGE.glob(pattern)], set()
    if not pending:
        raise FileNotFoundError(f"no file of the package matches {patterns}")
    while pending:
        if (source := pending.pop()) not in found:
            found.add(source)
            pending += _imported(source) if source.suffix == ".py" else []
    return hashlib.sha256(b"".join(source.read_bytes() for source in sorted(found))).hexdigest()[:16]


def named_seed(base: int, name: str) -> int:
    """So that adding one job changes no other job's seed."""
    return int.from_bytes(hashlib.sha256(f"{base}/{name}".encode()).digest()[:4])
