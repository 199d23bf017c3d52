"""How long large files take to read, and hard series to fit."""

import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

import fbm_sv
from benchmarks.commands import seconds, unpacked
from fbm_sv.data.reading.table import read_series
from fbm_sv.data.sources.registry import mirrored_file
from fbm_sv.reports.tables import Number, Table

_NOW = Path(fbm_sv.__file__).parents[1]
_READ_ALL = """
import sys
from fbm_sv.data.reading.table import open_table
table = open_table(sys.argv[1], "")
[table.series(symbol, with_range=True) for symbol in table.symbols]
"""
PANEL = "stocks_ohlc.csv.gz"
HARD = {
    "DKK in 2019": ("ecb_rates.csv", "--symbol=DKK", "--start=2019-01-01", "--end=2019-12-31"),
    "CHF in 2014–15": ("ecb_rates.csv", "--symbol=CHF", "--start=2014-01-01", "--end=2015-12-31"),
    "Bitcoin in 2020": ("btc_ohlc.csv", "--start=2020-01-01", "--end=2020-12-31"),
    "an illiquid stock, 2022–24": ("illiquid_stock.csv",),
    "FB in 2013": ("stocks_wide.csv", "--symbol=FB", "--start=2013-01-01", "--end=2013-12-31"),
}


def _write_bars(path: Path, rows: int) -> None:
    closes = 100 * np.exp(1e-4 * np.random.default_rng(1).standard_normal(rows).cumsum())
    bars = {"open": np.roll(closes, 1), "high": closes + 0.1, "low": closes - 0.1, "close": closes, "volume": 1000}
    pd.DataFrame(bars, pd.date_range("2020-01-01", periods=rows, freq="min", name="time")).round(4).to_csv(path)


def reading_table(rows: Iterable[int], release: str, mirror: str | None) -> Table:
    lines: list[dict[str, str | Number]] = []
    with tempfile.TemporaryDirectory() as folder:
        sources, path = (unpacked(release, Path(folder)), _NOW), Path(folder, "bars.csv")
        for count in (100, *rows):  # the first writes the bytecode
            _write_bars(path, count)
            before, now = (seconds(source, ["-m", "fbm_sv", "read", str(path)]) for source in sources)
            cells = {"release": Number(before, 1), "now": Number(now, 1), "ratio": Number(now / before)}
            lines.append({"what": f"{count:,} simulated minute bars", **cells})
    if panel := mirrored_file(mirror, PANEL):
        now = float(np.median([seconds(_NOW, ["-c", _READ_ALL, str(panel)]) for _ in range(7)]))
        lines.append({"what": "100 stocks with their ranges, 657,506 rows", "now": Number(now, 1)})
    headings = {"what": "", "release": f"commit {release}, s", "now": "now, s", "ratio": "ratio"}
    note = "Wall time, start-up included. The bars are read and printed by `fbm-sv read`; the stocks are a median of 7."
    return Table("Reading large files", headings, lines[1:], [note])


def _outcome(folder: Path) -> str:
    fit = fbm_sv.load(folder)
    if fit.converged:
        return "converged" + "; verdict withheld" * bool(fit.run["doubts"])
    return "NOT CONVERGED" + "; cause named" * bool(fit.run["doubts"])


def hard_series_table(series: Iterable[str], year: int, mirror: str | None) -> Table:
    closes, lines = read_series(next(iter(series))).values[str(year)], []
    with tempfile.TemporaryDirectory() as folder:
        scaled, out = {}, Path(folder, "fit")
        for scale in (1, 0.02, 5):
            ((closes / closes.iloc[0]) ** scale).to_csv(path := Path(folder, f"{scale}.csv"))
            scaled[scale] = [str(path)]
        ordinary = scaled.pop(1)
        cases = {f"the S&P 500's log returns times {scale}": arguments for scale, arguments in scaled.items()}
        cases |= {
            label: [str(real), *options]
            for label, (file, *options) in HARD.items()
            if (real := mirrored_file(mirror, file))
        }

        def fit(arguments: list[str]) -> float:
            return seconds(_NOW, ["-m", "fbm_sv", "fit", *arguments, "--model=paper", "--cores=2", f"--out={out}"])

        fit(ordinary)  # it compiles
        after = fit(ordinary)
        for label, arguments in cases.items():  # a machine's speed drifts, so each has its own yardstick
            before, taken, outcome, after = after, fit(arguments), _outcome(out), fit(ordinary)
            usual = (before + after) / 2
            cells = {"time": Number(taken, 1), "usual": Number(usual, 1), "ratio": Number(taken / usual, 1)}
            lines.append({"what": label, **cells, "outcome": outcome})
            print(label, taken, outcome, file=sys.stderr)
    return Table(
        "Hard series",
        {"what": "prices alone", "time": "wall s", "usual": "ordinary, s", "ratio": "ratio", "outcome": "outcome"},
        lines,
        [
            "`fbm-sv fit --model paper` on two cores, page included. Ordinary is the mean time for the S&P 500 "
            f"in {year}, fitted just before and just after."
        ],
    )
