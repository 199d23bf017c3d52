"""Rewrite the locks, version lists and conda files from pyproject.toml.

`python envs/pins.py [--upgrade]` needs uv. Without the flag, only newest.txt moves to newer versions.
"""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.markers import Marker

FOLDER = Path(__file__).parent
PROJECT = tomllib.loads((FOLDER.parent / "pyproject.toml").read_text())["project"]
# What a job needs, by the extras that each adds. Snakemake itself and the tools for development stay outside.
CONDA_FILES = {"fbm-sv.yaml": ["arrow"], "peers.yaml": ["arrow", "peers"]}
_LOCKING = ["--universal", "--generate-hashes", *sys.argv[1:]]
_LINUX = {"python_full_version": "3.11.9", "python_version": "3.11", "sys_platform": "linux", "os_name": "posix"}


def _pins(lock: Path) -> list[tuple[str, str]]:
    """Each with its marker, if it has one."""
    return re.findall(r"^(\S+==\S+)(?: ; (.*?))?(?: \\)?$", lock.read_text(), re.MULTILINE)


def linux_pins(*locks: Path) -> list[str]:
    return [pin for lock in locks for pin, marker in _pins(lock) if not marker or Marker(marker).evaluate(_LINUX)]


def floors() -> list[str]:
    extras = PROJECT["optional-dependencies"]
    return [x.replace(">=", "==") for x in PROJECT["dependencies"] + extras["arrow"] + extras["formulas"]]


def _compile(lock: str, *options: str, python: str = "3.11") -> None:
    # Unlike uv.lock, this export holds no download addresses.
    fixed = ["--quiet", f"--python-version={python}", "--no-header", "--no-annotate"]
    command = ["uv", "pip", "compile", "../pyproject.toml", *fixed, *options, f"--output-file={lock}"]
    subprocess.run(command, cwd=FOLDER, check=True)


def _version_lists() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (constraints := Path(folder, "floors.txt")).write_text("\n".join(floors()))
        _compile("lowest.txt", "--extra=test", f"--constraint={constraints}", *sys.argv[1:])
    _compile("newest.txt", "--extra=test", "--universal", "--upgrade", python="3.12")


def _conda_file(extras: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        locks = ("--constraint=lock.txt", "--constraint=lock-peers.txt")
        _compile(str(listing := Path(folder, "pins.txt")), "--universal", *locks, *(f"--extra={x}" for x in extras))
        pins = "".join(f"      - {pin}\n" for pin in linux_pins(listing))
    return (
        f"# Written by pins.py.\nchannels:\n  - conda-forge\ndependencies:\n  - python=3.11\n  - pip\n  - pip:\n{pins}"
    )


if __name__ == "__main__":
    _version_lists()
    _compile("lock.txt", "--extra=pipeline", "--extra=dev", *_LOCKING)
    installed = [f"--no-emit-package={pin.partition('==')[0]}" for pin, _ in _pins(FOLDER / "lock.txt")]
    _compile("lock-peers.txt", "--extra=peers", "--constraint=lock.txt", *_LOCKING, *installed)
    for name, extras in CONDA_FILES.items():
        (FOLDER / name).write_text(_conda_file(extras))
