"""Each command at its usual size and at ten times that, in Python and in the shell."""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fbm_lib.job import start_job
from fbm_lib.market import simulate_market, usual_truth
from fbm_lib.tables import Number, Table
from fbm_lib.timing import watch

import numpy as np
import pandas as pd

import fbm_sv
from fbm_sv.data.reading.table import read_series

FACTOR = 10

_QUIETLY: dict[str, Any] = {"cores": 2, "progress": False}
_BRIEF_SECONDS, _TRIES = 5, 3  # a job this brief is timed several times, and the median counts


class Case(NamedTuple):
    what: str
    size: str
    python: Callable[[], object]
    shell: list[object]


def _bars(days: int, rng: np.random.Generator) -> pd.DataFrame:
    bars = simulate_market(usual_truth(0.1, has_jumps=False), days, rng)[["open", "high", "low", "close"]]
    return bars.set_axis(pd.bdate_range(end="2024-12-31", periods=days + 1, name="date"))


def _cases(folder: Path, days: int, assets: int, scale: int, seed: int) -> Iterator[Case]:
    """Later ones use the fit that the shell has made."""
    rng, days, assets = np.random.default_rng(seed), scale * days, scale * assets
    rows, horizon = 100 * days, 21 * scale
    minutes, old, new, wide, fit = (folder / x for x in ("minutes.csv", "old.csv", "new.csv", "wide.csv", "fit"))
    stamps = pd.date_range("2020-01-01", periods=rows, freq="min", name="time")
    pd.Series(100 * np.exp(1e-4 * rng.standard_normal(rows).cumsum()), stamps, name="close").round(4).to_csv(minutes)
    yield Case("read", f"{rows:,} rows", lambda: read_series(minutes), ["read", minutes])

    (bars := _bars(days, rng))[:-1].to_csv(old)
    bars[-3:].to_csv(new)
    size, page = f"{days:,} days", folder / "page.html"
    yield Case("fit, with its page", size, lambda: fbm_sv.fit(old, **_QUIETLY).report(page), ["fit", old, "--out", fit])
    update = ["update", fit, new, "--out", folder / "new"]
    yield Case("update, with its page", size, lambda: fbm_sv.load(fit).update(new, **_QUIETLY).report(page), update)
    size += f", {horizon} ahead"
    yield Case("forecast", size, lambda: fbm_sv.load(fit).forecast(horizon), ["forecast", fit, "--horizon", horizon])
    price = ["price", fit, "--rate=0", "--maturities", horizon]
    yield Case("price", size, lambda: fbm_sv.load(fit).price([horizon], rate=0), price)
    yield Case("compare", f"{days:,} days", lambda: fbm_sv.load(fit).compare(**_QUIETLY), ["compare", fit])

    pd.DataFrame({f"S{at}": _bars(days // scale // 2, rng)["close"] for at in range(assets)}).to_csv(wide)
    yield Case("panel", f"{assets} assets", lambda: fbm_sv.panel(wide, **_QUIETLY), ["panel", wide, "--out", None])


def _in_python(case: Case) -> tuple[float, float]:
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        case.python()
    return time.perf_counter() - started, 0


def _in_shell(case: Case) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as fresh:  # or a panel would remember its assets
        cores = ["--cores=2"] * (case.shell[0] in ("fit", "update", "compare", "panel"))
        return watch([sys.executable, "-m", "fbm_sv", *(str(x or fresh) for x in case.shell), *cores])


def _measured(run: Callable[[Case], tuple[float, float]], case: Case) -> np.ndarray:
    tries = [run(case)]
    tries += [run(case) for _ in range((_TRIES - 1) * (tries[0][0] < _BRIEF_SECONDS))]
    print(case.what, case.size, run.__name__, tries, file=sys.stderr, flush=True)
    return np.median(tries, axis=0)


def growth_table(days: int, assets: int, seed: int) -> Table:
    def measures(days: int, assets: int, scale: int) -> list[tuple[Case, np.ndarray]]:
        with tempfile.TemporaryDirectory() as folder:
            cases = _cases(Path(folder), days, assets, scale, seed)
            return [(x, np.append(_measured(_in_shell, x), _measured(_in_python, x)[0])) for x in cases]

    measures(120, 2, 1)  # it compiles
    lines = []
    for (case, usual), (larger, large) in zip(measures(days, assets, 1), measures(days, assets, FACTOR), strict=True):
        line: dict[str, str | Number] = {"": case.what, "usual size": case.size, "large size": larger.size}
        for at, name, unit, digits in ((2, "Python", "s", 2), (0, "shell", "s", 1), (1, "memory", "MB", 0)):
            line |= {f"{name}, {unit}": Number(usual[at], digits), f"{name}, ratio": Number(large[at] / usual[at], 1)}
        lines.append(line)
    note = (
        "Wall time on two cores by default settings, and the command's peak memory, at the usual size; each ratio is "
        "of the large size to that. The series are simulated daily bars, and a panel's are closes of half the usual "
        "length. A fit runs until it converges, so its ratio has some luck in it."
    )
    return Table("Ten times the job", {name: name for name in lines[0]}, lines, [note])


if __name__ == "__main__":
    snakemake = start_job()
    growth_table(**snakemake.params.design, seed=snakemake.params.seed).save(snakemake.output.table)
