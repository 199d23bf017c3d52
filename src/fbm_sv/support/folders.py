"""The one owner of a folder of results. Every command writes through it.

It replaces only our own files, and never an input. It lets one writer in at a time, and commits all of a result or
none. What a new result makes stale is moved to `set-aside/`, and so is a file of ours that has been edited since.
"""

import contextlib
import hashlib
import logging
import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from filelock import Timeout

from fbm_sv.support import files, locks
from fbm_sv.support.commit import SET_ASIDE, WORK, Content, commit, settle
from fbm_sv.support.errors import InputError
from fbm_sv.support.own_files import FIT, MANIFEST, PAGE, PANEL, Kind, Manifest, excerpt, is_own, own_names

KEPT_FITS = "fits"  # within a panel's folder

_LOCK = ".fbm-sv.lock"
_MOST_NAMED = 6


class Change(NamedTuple):
    """Names are relative to the folder that holds the lock."""

    contents: dict[str, Content]
    aside: list[str]


def _digest(content: Content) -> str:
    if isinstance(content, Path):
        return files.sha256(content)
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def _root_of(folder: Path) -> Path:
    """A panel's fits change with its table, so they share its lock."""
    real = Path(os.path.realpath(folder))
    is_in_panel = real.parent.name == KEPT_FITS and "panel.csv" in own_names(real.parent.parent, PANEL)
    return real.parent.parent if is_in_panel else real


class Folder:
    """`inputs` are whatever the command reads; those that are paths stay as they are."""

    def __init__(self, path: str | Path, kind: Kind, inputs: Iterable[Any] = (), root: Path | None = None) -> None:
        self.path, self._kind, self._root = Path(path), kind, root or _root_of(Path(path))
        self._inputs = [Path(x) for x in inputs if isinstance(x, str | os.PathLike) and os.path.isfile(x)]
        self._lease = locks.lease(self._root / _LOCK)

    def inner(self, name: str) -> "Folder":
        """One of a panel's fits."""
        return Folder(self.path / KEPT_FITS / name, FIT, self._inputs, self._root)

    @property
    def fit(self) -> str:
        """The identity of the fit that was last committed here, if any."""
        return Manifest.of(self.path).fit

    def is_intact(self, name: str) -> bool:
        return Manifest.of(self.path).is_intact(self.path / name)

    def _check_place(self) -> None:
        existing = next(x for x in (self.path.absolute(), *self.path.absolute().parents) if os.path.exists(x))
        for path in (existing, self._root / SET_ASIDE):
            if path.is_file():
                raise InputError(f"{self.path}: {path} is a file. Name a folder for the results.")
        if not (os.access(existing, os.W_OK | os.X_OK) and existing.stat().st_mode & 0o222):
            raise InputError(f"{self.path}: no permission to write in {existing}. Name another folder.")
        other = FIT if self._kind is PANEL else PANEL  # each has a page of its own
        if self._kind in (FIT, PANEL) and set(own_names(self.path, other)) - {PAGE}:
            raise InputError(f"{self.path} holds {other.noun}, and cannot take {self._kind.noun} too. Name another.")

    def _check_file(self, path: Path, manifest: Manifest) -> None:
        if not path.exists():
            return
        if any(path.samefile(x) for x in self._inputs):
            raise InputError(f"{path} is an input, and the results would take its place. Rename it, or move it.")
        if not (is_own(path, self._kind, manifest) or (path.is_file() and not path.stat().st_size)):
            raise InputError(
                f"{path} is in the way: fbm-sv did not write it as part of {self._kind.noun}, or it is damaged. "
                "Move it, or name another folder."
            )
        if not path.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{path} is write-protected, so it stays. Make it writable, or name another folder.")

    def check(self, names: Iterable[str]) -> None:
        """Refuse, before any work is done, to write these files if that would fail or lose something."""
        self._check_place()
        manifest = Manifest.of(self.path)
        for name in names:
            self._check_file(self.path / name, manifest)

    def _acquire(self, patience: float | None) -> None:
        with contextlib.suppress(Timeout):
            self._lease.acquire(timeout=1)
            return
        owner = self._lease.owner
        holder = f"process {owner.pid} on {owner.hostname.partition('?')[0]}" if owner else "another process"
        logging.getLogger("fbm_sv").warning("Waiting for %s, which is writing to %s.", holder, self.path)
        try:
            self._lease.acquire(timeout=2 * locks.LEASE_SECONDS if patience is None else patience)
        except Timeout:
            raise InputError(f"{self.path} is in use by {holder}. Let that finish, or name another folder.") from None

    @contextlib.contextmanager
    def held(self, patience: float | None = None) -> Iterator[None]:
        """As the only writer. By default it waits just long enough to outlast the lock of a node that was killed."""
        if self._lease.is_locked:
            yield
            return
        self._check_place()
        is_new = not self._root.exists()
        self._root.mkdir(parents=True, exist_ok=True)
        self._acquire(patience)
        try:
            settle(self._root)
            files.remove_parts(self._root)
            yield
        finally:
            self._lease.release()
            if is_new:
                with contextlib.suppress(OSError):  # unless it is empty
                    self._root.rmdir()

    def settle(self) -> None:
        """For a reader: finish or undo a commit that was cut short."""
        if (self._root / WORK).exists():
            with self.held():
                pass

    def _relative(self, name: str) -> str:
        return Path(os.path.relpath(os.path.realpath(self.path), self._root), name).as_posix()

    def change(self, contents: Mapping[str, Content], fit: str | None = None) -> Change:
        """With `fit`, the contents are a whole result, of the fit with that identity or of none. Otherwise they add."""
        manifest, stale = Manifest.of(self.path), []
        if fit is not None and not (fit and fit == manifest.fit):
            stale = [name for name in own_names(self.path, self._kind) if name not in contents]
            # A page that `Fit.report` has just written names its fit.
            stale = [x for x in stale if not (x == PAGE and fit and fit.encode() in excerpt(self.path / x))]
        self.check([*contents, *stale])
        edited = [x for x in contents if (self.path / x).exists() and not manifest.is_intact(self.path / x)]
        digests = {name: x for name, x in manifest.digests.items() if name not in stale and (self.path / name).exists()}
        digests |= {name: _digest(content) for name, content in contents.items()}
        held_fit = fit if fit is not None and self._kind is FIT else manifest.fit
        record = {MANIFEST: Manifest(held_fit, digests).text()} if digests else {}
        aside = [*stale, *edited, *[MANIFEST] * (not record and (self.path / MANIFEST).exists())]
        return Change(
            {self._relative(name): x for name, x in {**contents, **record}.items()}, list(map(self._relative, aside))
        )

    def commit(self, contents: Mapping[str, Content], fit: str | None = None, inner: Iterable[Change] = ()) -> None:
        """See `change`. The changes `inner` to a panel's fits are part of the same step."""
        with self.held():
            changes = [self.change(contents, fit), *inner]
            if not self._lease.is_lock_held_by_us:
                raise InputError(f"{self.path} was taken over by another command while this one stood still.")
            aside = [name for change in changes for name in change.aside]
            to = commit(self._root, {name: x for change in changes for name, x in change.contents.items()}, aside)
        if named := [name for name in aside if not name.endswith(MANIFEST)]:
            shown = ", ".join(named[:_MOST_NAMED]) + f" and {len(named) - _MOST_NAMED} more" * (
                len(named) > _MOST_NAMED
            )
            where = os.path.relpath(to, os.path.realpath(self.path))
            logging.getLogger("fbm_sv").warning("Earlier files are now in %s: %s.", self.path / where, shown)


def write_page(path: Path, page: str) -> None:
    """A page by itself, under any name and in any folder."""
    Folder(path.parent, Kind("a page", {path.name: FIT.files[PAGE]})).check([path.name])
    files.write(path, page)
