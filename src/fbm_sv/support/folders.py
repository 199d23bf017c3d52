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

from fbm_sv.support import files, locks
from fbm_sv.support.commit import SET_ASIDE, WORK, Content, commit, settle
from fbm_sv.support.errors import InputError
from fbm_sv.support.own_files import FIT, MANIFEST, PAGE, PANEL, POSTERIOR, Kind, Manifest, excerpt, is_own, own_names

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


def _place_of(folder: Path) -> tuple[Path, str]:
    """The folder that has its lock, and its path from there. A panel's fits share the panel's lock."""
    for path in map(Path, (os.path.abspath(folder), os.path.realpath(folder))):
        if path.parent.name == KEPT_FITS and "panel.csv" in own_names(panel := path.parent.parent, PANEL):
            return Path(os.path.realpath(panel)), f"{KEPT_FITS}/{path.name}/"
    return path, ""


class Folder:
    """`inputs` are whatever the command reads; those that are paths stay as they are."""

    _root: Path

    def __init__(self, path: str | Path, kind: Kind, inputs: Iterable[Any] = (), panel: "Folder | None" = None) -> None:
        """`panel` is the folder of the panel that keeps this fit, when that is the writer."""
        self.path, self._kind, self._is_of_panel = Path(path), kind, panel is not None
        self._root, self._prefix = (panel._root, f"{KEPT_FITS}/{self.path.name}/") if panel else _place_of(self.path)
        self._inputs = [Path(x) for x in inputs if isinstance(x, str | os.PathLike) and os.path.isfile(x)]
        self._lease = locks.lease(self._root / _LOCK)

    def inner(self, name: str) -> "Folder":
        """One of a panel's fits."""
        return Folder(self.path / KEPT_FITS / name, FIT, self._inputs, self)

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

    def _check_movable(self, path: Path) -> None:
        if any(path.samefile(x) for x in self._inputs):
            raise InputError(f"{path} is an input, and the results would take its place. Rename it, or move it.")
        if not path.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{path} is write-protected, so it stays. Make it writable, or name another folder.")

    def check(self, names: Iterable[str]) -> None:
        """Refuse, before any work is done, to write these files if that would fail or lose something."""
        self._check_place()
        manifest = Manifest.of(self.path)
        for name in names:
            if not (path := self.path / name).exists():
                continue
            self._check_movable(path)
            if not (is_own(path, self._kind, manifest) or (path.is_file() and not path.stat().st_size)):
                raise InputError(
                    f"{path} is in the way: fbm-sv did not write it as part of {self._kind.noun}, or it is damaged. "
                    "Move it, or name another folder."
                )

    def _acquire(self, patience: float | None) -> None:
        if locks.acquired(self._lease, 1):
            return
        owner = self._lease.owner
        holder = f"process {owner.pid} on {owner.hostname.partition('?')[0]}" if owner else "another process"
        logging.getLogger("fbm_sv").warning("Waiting for %s, which is writing to %s.", holder, self.path)
        if not locks.acquired(self._lease, 2 * locks.LEASE_SECONDS if patience is None else patience):
            raise InputError(f"{self.path} is in use by {holder}, which holds {_LOCK}. Let that finish.")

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

    def _stale(self, manifest: Manifest, fit: str, replaced: Iterable[str]) -> list[str]:
        """Our files, edited or not, but for those that are `replaced` or are known to be of that fit."""

        def is_of_fit(path: Path) -> bool:
            is_named = path.name == PAGE and fit.encode() in excerpt(path)  # `Fit.report` may have come first
            return is_named or (fit == manifest.fit and manifest.is_intact(path))

        listed = manifest.digests if self._kind is FIT else ()  # what replaced a simulation is no stale answer
        names = {*own_names(self.path, self._kind), *(name for name in listed if name in self._kind.files)}
        names -= set(replaced)
        return [name for name in names if (path := self.path / name).is_file() and not (fit and is_of_fit(path))]

    def change(self, contents: Mapping[str, Content], fit: str | None = None) -> Change:
        """With `fit`, the contents are a whole result, of the fit with that identity or of none. Otherwise they add."""
        self.check(contents)
        manifest = Manifest.of(self.path)
        stale = [] if fit is None else self._stale(manifest, fit, contents)
        for name in stale:
            self._check_movable(self.path / name)
        new = {name: _digest(content) for name, content in contents.items()}
        ours = {} if self._is_of_panel and not manifest.is_of_panel else manifest.digests
        replaced = (name for name in new if (self.path / name).exists())
        aside = stale + [name for name in replaced if files.sha256(self.path / name) not in (new[name], ours.get(name))]
        digests = {name: x for name, x in manifest.digests.items() if name not in stale and (self.path / name).exists()}
        digests |= new
        if fit is not None and self._kind is FIT:
            manifest = manifest._replace(fit=fit, is_of_panel=self._is_of_panel)
        if digests:
            contents = {**contents, MANIFEST: manifest._replace(digests=digests).text()}
        elif (self.path / MANIFEST).exists():
            aside.append(MANIFEST)
        return Change({self._prefix + name: x for name, x in contents.items()}, [self._prefix + name for name in aside])

    def commit(self, contents: Mapping[str, Content], fit: str | None = None, inner: Iterable[Change] = ()) -> None:
        """See `change`. The changes `inner` to a panel's fits are part of the same step."""
        with self.held():
            changes = [self.change(contents, fit), *inner]
            if not self._lease.is_lock_held_by_us:
                raise InputError(f"{self.path} was taken over by another command while this one stood still.")
            aside = [name for change in changes for name in change.aside]
            to = commit(self._root, {name: x for change in changes for name, x in change.contents.items()}, aside)
        if named := [name for name in aside if not name.endswith(MANIFEST)]:
            shown = ", ".join(named[:_MOST_NAMED])
            if len(named) > _MOST_NAMED:
                shown += f" and {len(named) - _MOST_NAMED} more"
            logging.getLogger("fbm_sv").warning("Earlier files are now in %s: %s.", os.path.relpath(to), shown)


def write_page(path: Path, page: str, fit: str) -> None:
    """Of the fit with that identity, under any name. As a folder's own page it follows that folder's rules."""
    folder = Folder(path.parent, FIT if path.name == PAGE else Kind("a page", {path.name: FIT.files[PAGE]}))
    folder.check([path.name])
    if path.name != PAGE or not (path.parent / POSTERIOR).exists():
        return files.write(path, page)
    with folder.held():
        if folder.fit not in ("", fit):
            raise InputError(f"{path} would lie beside another fit. Save this one there first, or name another file.")
        folder.commit({PAGE: page})
