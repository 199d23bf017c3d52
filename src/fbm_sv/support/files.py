"""Writing one file so that a crash or a full disk leaves the old one as it was. For several, see `commit`."""

import hashlib
import json
import os
import uuid
from pathlib import Path
from typing import Any

import platformdirs


def write_through(path: Path, content: bytes | str) -> None:
    """To the disk itself, so that a full one shows now."""
    with path.open("wb") as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
        stream.flush()
        os.fsync(stream.fileno())


def write(path: str | Path, content: bytes | str) -> None:
    """Under a temporary name first."""
    (path := Path(path)).parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        write_through(part, content)
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def remove_parts(folder: Path) -> None:
    """What `write` leaves if it is killed. Only for the folder's one writer."""
    for part in folder.glob(f".*.{'[0-9a-f]' * 32}.part"):
        part.unlink(missing_ok=True)


def to_json(value: Any) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False, default=lambda array: array.tolist()) + "\n"


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def sha256(path: str | Path) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def cache_root() -> Path:
    return Path(os.environ.get("FBM_SV_CACHE") or platformdirs.user_cache_dir("fbm-sv"))
