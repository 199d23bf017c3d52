"""Fingerprints of code, and seeds that depend only on a name."""

import functools
import hashlib
import importlib.util
import re
from collections.abc import Iterable
from pathlib import Path

_OURS = "fbm_"  # how the names of our packages start
# Patterns, because parsing every file would take a tenth of a second in each process.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)
_DATA_FILE = re.compile(r'Path\(__file__\)\.with_name\("([^"]+)"\)')


@functools.cache
def _source(module: str) -> Path | None:
    """Found without importing it. A script has its path for a name."""
    if module.endswith(".py"):
        return Path(module)
    top, *rest = module.split(".")
    spec = importlib.util.find_spec(top)
    if spec is None or spec.origin is None:
        return None
    if not rest:
        return Path(spec.origin)
    stem = Path(spec.origin).parent.joinpath(*rest)
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)


@functools.cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """A module's text with the data files that it names, and the modules of ours that it imports."""
    if (source := _source(module)) is None:
        raise ModuleNotFoundError(f"there is no module {module}")
    text, names = source.read_text(encoding="utf-8"), []
    for parent, members, whole in _IMPORT.findall(text):
        if (top := (parent or whole).partition(".")[0]).startswith(_OURS) or top == module.partition(".")[0]:
            children = (f"{parent}.{member}" for member in re.findall(r"\w+", re.sub("#.*", "", members)))
            names += [child if child.islower() and _source(child) else parent for child in children] or [whole]
    data = [source.with_name(name) for name in _DATA_FILE.findall(text)]
    paths = [file for path in data for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    return text.encode() + b"".join(path.read_bytes() for path in paths if path.is_file()), names


def imported_modules(modules: Iterable[str]) -> set[str]:
    """These and all of ours that they import, directly or not, at the top of a file or inside a function."""
    pending, found = list(modules), set()
    while pending:
        if (module := pending.pop()) not in found:
            found.add(module)
            pending += _read(module)[1]
    return found


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


@functools.cache
def code_hash(*modules: str) -> str:
    """Of `imported_modules`, and of the files or folders that they open as `Path(__file__).with_name(...)`."""
    return _digest(_read(module)[0] for module in sorted(imported_modules(modules)))


def named_seed(base: int, name: str) -> int:
    """So that adding one job changes no other job's seed."""
    return int.from_bytes(hashlib.sha256(f"{base}/{name}".encode()).digest()[:4])
