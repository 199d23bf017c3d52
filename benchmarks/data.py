"""How long hard series take to fit."""

import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import fbm_sv
from benchmarks.commands import seconds
from fbm_sv.data.reading.table import read_series
from fbm_sv.data.sources.registry import mirrored_file
from fbm_sv.reports.tables import Number, Table

HARD = {
    "DKK in 2019": ("ecb_rates.csv", "--symbol=DKK", "--start=2019-01-01", "--end=2019-12-31"),
    "CHF in 2014–15": ("ecb_rates.csv", "--symbol=CHF", "--start=2014-01-01", "--end=2015-12-31"),
    "Bitcoin in 2020": ("btc_ohlc.csv", "--start=2020-01-01", "--end=2020-12-31"),
    "an illiquid stock, 2022–24": ("illiquid_stock.csv",),
    "FB in 2013": ("stocks_wide.csv", "--symbol=FB", "--start=2013-01-01", "--end=2013-12-31"),
}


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
            return seconds(["-m", "fbm_sv", "fit", *arguments, "--model=paper", "--cores=2", f"--out={out}"])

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
