"""Changing several files of a folder in one step, so that a reader finds all the old ones or all the new.

1. The new files are written to `new/`, in a hidden work folder.
2. Each old file gets a second name in `old/`, and its own name becomes a symbolic link through `shown`, itself a link
   to `old/`. A reader sees no change.
3. One rename points `shown` to `new/`. That is the commit.
4. The new files take the place of the links.

After a kill, `settle` undoes step 2 or finishes step 4. On a file system without links the old files move to `old/`
instead, so some are missing until then. Old and new are never mixed.

A subfolder may be a link to another disk. It then has a work folder of its own, as a rename cannot cross disks.
"""

import contextlib
import itertools
import logging
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from fbm_sv.support import files

WORK, SET_ASIDE = ".fbm-sv.commit", "set-aside"

Content = bytes | str | Path  # or a file that has it

_NO_LINKS = (OSError, NotImplementedError)


def _linked_folders(root: Path, names: Iterable[str]) -> list[Path]:
    return sorted({x for name in names for x in Path(name).parents[:-1] if (root / x).is_symlink()})


def _stage(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, Path):
        with contextlib.suppress(*_NO_LINKS):
            return os.link(content, path)
        content = content.read_bytes()
    files.write_through(path, content)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    os.replace(source, target)


def _divert(root: Path, name: str) -> None:
    path, old = root / name, root / WORK / "old" / name
    link = old.with_name(".link")
    old.parent.mkdir(parents=True, exist_ok=True)
    try:
        if os.path.lexists(path):
            os.link(path, old, follow_symlinks=False)
        link.symlink_to(os.path.relpath(root / WORK / "shown" / name, os.path.realpath(path.parent)))
    except _NO_LINKS:
        old.unlink(missing_ok=True)
        if os.path.lexists(path):
            _move(path, old)
    else:
        _move(link, path)


def _is_diverted(path: Path) -> bool:
    return path.is_symlink() and WORK in os.readlink(path)


def _put_in_place(root: Path, name: str, source: Path) -> None:
    path = root / name
    if os.path.lexists(source) and (_is_diverted(path) or not os.path.lexists(path)):
        _move(source, path)
    elif _is_diverted(path):
        path.unlink()
    for folder in Path(name).parents[:-1]:
        with contextlib.suppress(OSError):  # unless it is empty
            (root / folder).rmdir()


def settle(root: Path) -> None:
    """Leave plain files, and no work folder. It may be interrupted and called again."""
    work = root / WORK
    if (journal := work / "journal.json").exists():
        plan, is_committed = files.read_json(journal), not os.path.lexists(work / "next")
        for name in plan["aside"] if is_committed else ():
            if os.path.lexists(work / "old" / name):
                (root / plan["to"] / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(work / "old" / name, root / plan["to"] / name)
        for name in plan["names"]:
            _put_in_place(root, name, work / ("new" if is_committed else "old") / name)
        for folder in _linked_folders(root, plan["names"]):
            if (root / folder / WORK).exists():
                shutil.rmtree(root / folder / WORK)
        journal.unlink()
    if work.exists():
        shutil.rmtree(work)


def commit(root: Path, contents: Mapping[str, Content], aside: Iterable[str] = ()) -> Path:
    """Names are relative to `root`, which the caller has locked. The files `aside` move to the folder that it gives."""
    work, aside = root / WORK, sorted(aside)
    to = next(name for n in itertools.count(1) if not os.path.lexists(root / (name := f"{SET_ASIDE}/{n}")))
    names = sorted({*contents, *aside})
    try:
        work.mkdir(exist_ok=True)
        try:
            (work / "shown").symlink_to("old", target_is_directory=True)
            (work / "next").symlink_to("new", target_is_directory=True)
        except _NO_LINKS:
            (work / "next").touch()
        files.write(work / "journal.json", files.to_json({"names": names, "aside": aside, "to": to}))
        for folder, side in itertools.product(_linked_folders(root, names), ("old", "new")):
            (root / folder / WORK / side).mkdir(parents=True)
            (work / side / folder).parent.mkdir(parents=True, exist_ok=True)
            (work / side / folder).symlink_to(root / folder / WORK / side)
        for name, content in contents.items():
            _stage(work / "new" / name, content)
        for name in names:
            _divert(root, name)
        os.replace(work / "next", work / "shown")
    finally:
        try:
            settle(root)
        except OSError as error:
            logging.getLogger("fbm_sv").warning("%s could not be tidied (%s). The next command does that.", root, error)
    return root / to
