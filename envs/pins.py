"""Rewrite the locks and the conda files from pyproject.toml: `python envs/pins.py [--upgrade]`. It needs uv."""

import re
import subprocess
import sys
from pathlib import Path

from packaging.markers import Marker

FOLDER = Path(__file__).parent
CONDA_FILES = {"fbm-sv.yaml": ["lock.txt"], "peers.yaml": ["lock.txt", "lock-peers.txt"]}
_LINUX = {"python_full_version": "3.11.9", "python_version": "3.11", "sys_platform": "linux", "os_name": "posix"}


def _pins(lock: str) -> list[tuple[str, str]]:
    return re.findall(r"^(\S+==\S+)(?: ; (.*?))? \\$", (FOLDER / lock).read_text(), re.MULTILINE)


def conda_file(locks: list[str]) -> str:
    pins = [pin for lock in locks for pin, marker in _pins(lock) if not marker or Marker(marker).evaluate(_LINUX)]
    head = (
        "# Written by pins.py.\nchannels:\n  - conda-forge\n  - nodefaults\ndependencies:\n  - python=3.11\n  - pip\n"
    )
    return head + "  - pip:\n" + "".join(f"      - {pin}\n" for pin in pins)


def _compile(lock: str, *options: str) -> None:
    # Unlike uv.lock, this export holds no download addresses.
    fixed = ["--quiet", "--universal", "--python-version=3.11", "--generate-hashes", "--no-header", "--no-annotate"]
    command = ["uv", "pip", "compile", "../pyproject.toml", *fixed, *options, *sys.argv[1:], f"--output-file={lock}"]
    subprocess.run(command, cwd=FOLDER, check=True)


if __name__ == "__main__":
    _compile("lock.txt", "--extra=pipeline", "--extra=dev")
    installed = [f"--no-emit-package={pin.partition('==')[0]}" for pin, _ in _pins("lock.txt")]
    _compile("lock-peers.txt", "--extra=peers", "--constraint=lock.txt", *installed)
    for name, locks in CONDA_FILES.items():
        (FOLDER / name).write_text(conda_file(locks))
