"""Writing files so that a crash or a full disk leaves the old ones as they were."""

import hashlib
import io
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from fbm_sv.support.errors import InputError


def write_all(contents: Mapping[Path, bytes | str]) -> None:
    """Write every file under a temporary name, and rename them only when all are on disk."""
    staged = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
            with staged[path].open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def write(path: str | Path, content: bytes | str) -> None:
    write_all({Path(path): content})


def to_json(value: Any) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False, default=lambda array: array.tolist()) + "\n"


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_arrays(path: str | Path, arrays: Mapping[str, Any]) -> None:
    np.savez(stream := io.BytesIO(), **arrays)
    write(path, stream.getvalue())


def read_arrays(path: str | Path) -> dict[str, Any]:
    """What `write_arrays` was given, with numbers as numbers again."""
    with np.load(path) as archive:
        return {name: array if array.ndim else array.item() for name, array in archive.items()}


def sha256(path: str | Path) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def cache_root() -> Path:
    return Path(os.environ.get("FBM_SV_CACHE") or platformdirs.user_cache_dir("fbm-sv"))


def check_output_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder that results could not be written to."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir():
        raise InputError(f"{folder}: {existing} is a file. Name a folder for the results.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: no permission to write in {existing}. Name another folder.")
