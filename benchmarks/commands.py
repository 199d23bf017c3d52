"""Whole commands beside those of an earlier commit, taken in turns so that a slow spell hits both alike."""

import contextlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

import fbm_sv
from fbm_sv.reports.tables import Number, Table
from fbm_sv.support.errors import InputError

_GRADIENT = "one gradient of that fit, µs"
_MOST_TRIES, _STOLEN_SHARE = 4, 0.1
_GRADIENT_ROUNDS = 8  # for each round of the commands
# It prints the cost of a gradient in a short fit, each time that it is asked.
_SHORT_FITS = """
import sys, fbm_sv
prices, vix, start, end = sys.argv[1:]
options = {"vix": vix, "start": start, "end": end} | ({"model": "paper"} if hasattr(fbm_sv, "panel") else {})
for _ in sys.stdin:
    run = fbm_sv.fit(prices, **options, chains=1, warmup=100, draws=300, progress=False).run
    print(1e6 * run["sampling_cpu_seconds"] / run["sampling_gradients"], flush=True)
"""


def unpacked(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit, "src"], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise InputError(f"This benchmark needs a git clone that has commit {commit}. Fetch the whole history.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder / "src"


def _environment(source: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}  # an installed package has bytecode


def _stolen_seconds() -> float:
    """What the host of a virtual machine has withheld from its cores so far, where Linux tells."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0.0


def seconds(source: Path, arguments: Sequence[str]) -> float:
    """Of Python with these arguments, and the package from `source`: the least disturbed of a few tries."""
    tries = []
    for _ in range(_MOST_TRIES):
        stolen, started = _stolen_seconds(), time.perf_counter()
        subprocess.run([sys.executable, *arguments], env=_environment(source), check=True, capture_output=True)
        taken = time.perf_counter() - started
        tries.append(((_stolen_seconds() - stolen) / taken, taken))
        if tries[-1][0] < _STOLEN_SHARE:
            break
    return min(tries)[1]


def _gradient_costs(sources: Mapping[str, Path], data: Sequence[str], rounds: int) -> dict[tuple[str, str], list]:
    """A machine's speed changes within seconds, so both versions stay loaded and take brief turns."""
    command, costs = [sys.executable, "-W", "ignore", "-c", _SHORT_FITS, *data], defaultdict(list)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with contextlib.ExitStack() as stack:
        running = {
            x: stack.enter_context(subprocess.Popen(command, env=_environment(sources[x]), **pipes)) for x in sources
        }
        for _ in range(rounds):
            for version, process in running.items():
                print(file=process.stdin, flush=True)
                costs[_GRADIENT, version].append(float(process.stdout.readline()))
    return costs


def command_table(series: Iterable[str], year: int, rounds: int, release: str) -> Table:
    (prices, vix), times = series, defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        sources = {"release": unpacked(release, Path(folder)), "now": Path(fbm_sv.__file__).parents[1]}
        out = Path(folder, "fit")
        fit = ["fit", prices, f"--vix={vix}", f"--start={year}-01-01", f"--end={year}-12-31", f"--out={out}"]
        commands = {
            "fit with its page, two cores, s": [*fit, "--cores=2"],
            "fit with its page, one core, s": [*fit, "--cores=1"],
            "forecast, s": ["forecast", str(out)],
        }
        for _ in range(1 + rounds):  # the first round compiles
            for version, source in sources.items():
                for label, arguments in commands.items():
                    model = ["--model=paper"] * (version == "now" and arguments[0] == "fit")  # the release's only one
                    times[label, version].append(seconds(source, ["-m", "fbm_sv", *arguments, *model]))
        times |= _gradient_costs(
            sources, [prices, vix, f"{year}-01-01", f"{year}-12-31"], 1 + _GRADIENT_ROUNDS * rounds
        )
    lines = []
    for label in (*commands, _GRADIENT):
        before, now = (np.array(times[label, version][1:]) for version in sources)
        ratios, spread = now / before, "{:.2f} to {:.2f}".format(*np.quantile(now / before, [0.25, 0.75]))
        cells = {"release": Number(np.median(before), 1), "now": Number(np.median(now), 1)}
        lines.append({"what": label, **cells, "ratio": Number(np.median(ratios)), "range": spread})
    two, one = (times[label, "now"][1:] for label in list(commands)[:2])
    low, middle, high = np.quantile(np.divide(two, one), [0.25, 0.5, 0.75])
    return Table(
        "Whole commands",
        dict(zip(lines[0], ["", f"commit {release}", "now", "ratio", "its quartiles"], strict=True)),
        lines,
        [
            f"The S&P 500 and the VIX in {year}, by default settings. Medians of {rounds} rounds, once compiled.",
            f"Round by round, two cores now take {middle:.2f} of the time of one (quartiles {low:.2f} to {high:.2f}).",
            "Seconds are wall time. A gradient is the CPU time of sampling over its gradients, "
            f"in {_GRADIENT_ROUNDS * rounds} rounds of a short fit.",
        ],
    )
