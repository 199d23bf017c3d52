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
CONDA_FILES = {"fbm-sv.yaml": ["lock.txt"], "peers.yaml": ["lock.txt", "lock-peers.txt"]}
_LOCKING = ["--universal", "--generate-hashes", *sys.argv[1:]]
_LINUX = {"python_full_version": "3.11.9", "python_version": "3.11", "sys_platform": "linux", "os_name": "posix"}


def _pins(lock: str) -> list[tuple[str, str]]:
    return re.findall(r"^(\S+==\S+)(?: ; (.*?))? \\$", (FOLDER / lock).read_text(), re.MULTILINE)


def conda_file(locks: list[str]) -> str:
    pins = [pin for lock in locks for pin, marker in _pins(lock) if not marker or Marker(marker).evaluate(_LINUX)]
    head = (
        "# Written by pins.py.\nchannels:\n  - conda-forge\n  - nodefaults\ndependencies:\n  - python=3.11\n  - pip\n"
    )
    return head + "  - pip:\n" + "".join(f"      - {pin}\n" for pin in pins)


def floors() -> list[str]:
    project = tomllib.loads((FOLDER.parent / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    return [x.replace(">=", "==") for x in project["dependencies"] + extras["arrow"] + extras["formulas"]]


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


if __name__ == "__main__":
    _version_lists()
    _compile("lock.txt", "--extra=pipeline", "--extra=dev", *_LOCKING)
    installed = [f"--no-emit-package={pin.partition('==')[0]}" for pin, _ in _pins("lock.txt")]
    _compile("lock-peers.txt", "--extra=peers", "--constraint=lock.txt", *_LOCKING, *installed)
    for name, locks in CONDA_FILES.items():
        (FOLDER / name).write_text(conda_file(locks))
