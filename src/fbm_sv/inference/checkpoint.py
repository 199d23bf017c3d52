"""Saving a run in progress, so that it can resume with exactly the same draws.

The file is a SHA-256 of the rest, one line of JSON, and then the arrays that the JSON points into,
as little-endian doubles. It is only used by a run with the same data, settings and code.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from fbm_sv.sampling.chain import Chain, Trace
from fbm_sv.sampling.state import State
from fbm_sv.support import files
from fbm_sv.support.folders import Folder

_CLASSES = {kind.__name__: kind for kind in (State, Chain, Trace)}
_DIGEST_BYTES = 32
_SPOOLED = "[0-9]*-*[0-9]"  # by chain and stretch
_WORK_PER_SAVE = 20  # so that saving takes at most a twentieth of the time


def _encode(state: State, key: str, spooled: dict[str, str]) -> bytes:
    arrays = bytearray()

    def convert(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            start = len(arrays)
            arrays.extend(value.astype("<f8").tobytes())
            return {"array": [start, value.shape]}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.random.Generator):
            return {"generator": value.bit_generator.state["state"]["state"].tolist()}
        if dataclasses.is_dataclass(value):
            return {type(value).__name__: {name: convert(item) for name, item in vars(value).items()}}
        if isinstance(value, dict):
            return {"mapping": [[name, convert(item)] for name, item in value.items()]}
        return [convert(item) for item in value] if isinstance(value, list) else value

    header = {"key": key, "spooled": spooled, "state": convert(state)}
    body = json.dumps(header).encode() + b"\n" + arrays
    return hashlib.sha256(body).digest() + body


def read_checkpoint(path: Path, key: str | None = None) -> tuple[dict[str, Any], State]:
    """The header and the state. Raises ValueError if the file is damaged, or has another key than one that is given."""
    content = path.read_bytes()
    if hashlib.sha256(content[_DIGEST_BYTES:]).digest() != content[:_DIGEST_BYTES]:
        raise ValueError("it is damaged")
    line, _, arrays = content[_DIGEST_BYTES:].partition(b"\n")
    header = json.loads(line)
    if key not in (None, header["key"]):  # its state may then have other fields too
        raise ValueError("it was made with other data, settings or code")

    def restore(value: Any) -> Any:
        if not isinstance(value, dict):
            return [restore(item) for item in value] if isinstance(value, list) else value
        ((kind, body),) = value.items()
        if kind == "array":
            return np.frombuffer(arrays, "<f8", int(np.prod(body[1])), body[0]).reshape(body[1]).copy()
        if kind == "generator":
            bits = np.random.SFC64(0)
            bits.state = {**bits.state, "state": {"state": np.array(body, np.uint64)}}
            return np.random.Generator(bits)
        if kind == "mapping":
            return {name: restore(item) for name, item in body}
        return _CLASSES[kind](**{name: restore(item) for name, item in body.items()})

    return header, restore(header.pop("state"))


class Checkpoint:
    """A folder with the file `state`, and the draws of Z if their ESS is wanted."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._file, self.spool = folder, folder / "state", folder / "latent"
        self._interval = float(os.environ.get("FBM_SV_CHECKPOINT_SECONDS", 2))
        self._due = time.monotonic() + self._interval
        self._key = ""
        self._spooled: dict[str, str] = {}

    @classmethod
    def of(cls, results: Folder) -> "Checkpoint":
        """Use it only while holding that folder."""
        return cls(results.path / "checkpoint")

    def resume(self, key: str) -> State | None:
        """The saved state if it has this key. Any other is renamed, not deleted."""
        self._key = key
        if self._file.exists():
            try:
                header, state = read_checkpoint(self._file, key)
                for name, digest in header["spooled"].items():
                    if not (self.spool / name).is_file() or files.sha256(self.spool / name) != digest:
                        raise ValueError("its draws of Z are damaged")
            except ValueError as reason:
                names = (self._folder.with_name(f"{self._folder.name}.set-aside-{n}") for n in range(1, sys.maxsize))
                aside = self._folder.rename(next(name for name in names if not name.exists()))
                print(f"Starting afresh. The checkpoint is now {aside}, as {reason}.", file=sys.stderr)
            else:
                self._spooled = header["spooled"]
                self._discard_unsaved_draws()
                print(f"Resuming after {state.warmed} warm-up iterations and {state.drawn} draws.", file=sys.stderr)
                return state
        self._discard_unsaved_draws()
        return None

    def _discard_unsaved_draws(self) -> None:
        for path in self.spool.glob(_SPOOLED):
            if path.name not in self._spooled:
                path.unlink()

    def save_if_due(self, state: State) -> None:
        started = time.monotonic()
        if started < self._due:
            return
        for path in self.spool.glob(_SPOOLED):
            if path.name not in self._spooled:
                self._spooled[path.name] = files.sha256(path)
        files.write(self._file, _encode(state, self._key, self._spooled))
        finished = time.monotonic()
        self._due = finished + (self._interval and max(self._interval, _WORK_PER_SAVE * (finished - started)))

    def remove(self) -> None:
        """Once the results are safely on disk. A state that this run never took up is another's, and stays."""
        if not self._key:
            return
        for path in (self._file, *self.spool.glob(_SPOOLED)):
            path.unlink(missing_ok=True)
        files.remove_parts(self._folder)
        for folder in (self.spool, self._folder):
            with contextlib.suppress(OSError):  # unless it is empty
                folder.rmdir()
