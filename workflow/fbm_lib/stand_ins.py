"""Snakemake takes <b> or {b} in a user's file name for a variable, so a link stands in for such a file."""

import contextlib
import hashlib
import os
import re
from pathlib import Path

_LINKS = Path(".snakemake", "fbm-sv-inputs")


def as_input(path: str) -> str:
    if not re.search("[<{}]", path):
        return path
    link = _LINKS / hashlib.sha256(os.path.abspath(path).encode()).hexdigest()[:16]
    link.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(FileExistsError):
        link.symlink_to(os.path.abspath(path))
    return str(link)


def real_path(path: str) -> str:
    """What `as_input` was given."""
    return os.readlink(path) if Path(path).parent == _LINKS else path
