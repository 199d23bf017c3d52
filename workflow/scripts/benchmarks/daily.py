"""Updates against new fits, and a panel's time and memory."""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fbm_lib.job import start_job
from fbm_lib.stand_ins import real_path
from fbm_lib.tables import Number, Table
from fbm_lib.timing import seconds, watch

import numpy as np
import pandas as pd

import fbm_sv
from fbm_sv.data.reading.table import open_table, read_series
from fbm_sv.reports.style import NOT_CONVERGED

_COMPARED = ["volatility_median", "average_volatility", "var_95", "var_99", "es_95", "es_99"]
_HORIZONS = [1, 5, 21]
_PATHS = 200_000
_ROUNDS = 7
_QUIETLY = {"cores": 1, "progress": False}


def _cpu(work: Callable[..., fbm_sv.Fit], *arguments: Any, **options: Any) -> tuple[fbm_sv.Fit, float]:
    started = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return work(*arguments, **options, **_QUIETLY), time.process_time() - started


def _cases(series: Iterable[str]) -> dict[str, dict[str, pd.DataFrame | pd.Series]]:
    prices, vix, realized = series
    bars = open_table(prices, "").series(with_range=True).daily().frame.drop(columns="row")
    bars = bars.rename(columns={"value": "close"})
    others = {
        name: read_series(path).daily().values.rename(name) for name, path in (("vix", vix), ("realized", realized))
    }
    closes = {"prices": bars["close"]}
    return {"closes": closes, "OHLC": {"prices": bars}, "closes, realized, VIX": closes | others}


def _one_day(data: Mapping[str, Any], day: pd.Timestamp) -> dict[str, Any]:
    """With the day before, since a series may lack this one."""
    return {name: series.loc[:day].iloc[-2:] for name, series in data.items()}


def _days(data: Mapping[str, Any], end: str, count: int) -> pd.DatetimeIndex:
    return data["prices"].index[data["prices"].index > end][:count]


def _last_day(fit: fbm_sv.Fit) -> str:
    return str(np.asarray(fit.observations.dates)[-1])[:10]


def _command_seconds(fit: fbm_sv.Fit, day: Mapping[str, Any]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        fit.save(Path(folder, "old"))
        for name, series in day.items():
            series.rename_axis("date").to_csv(Path(folder, f"{name}.csv"))
        options = [f"--{name}={folder}/{name}.csv" for name in day if name != "prices"]
        command = ["-m", "fbm_sv", "update", f"{folder}/old", f"{folder}/prices.csv", *options, f"--out={folder}/new"]
        return float(np.median([seconds([*command, "--no-report"]) for _ in range(_ROUNDS)]))


def _gap(fit: fbm_sv.Fit, other: fbm_sv.Fit) -> Number:
    ours, theirs = (x.forecast(paths=_PATHS, seed=x.run["seed"]).loc[_HORIZONS, _COMPARED] for x in (fit, other))
    return Number(100 * (ours / theirs - 1).abs().max(axis=None), 1)


def update_table(series: Iterable[str], start: str, end: str, days: int, dates: Sequence[str]) -> Table:
    lines, notes = [], []
    for label, data in _cases(series).items():
        options, later = {**data, "model": "rough", "start": start}, _days(data, end, days)
        _cpu(
            _cpu(fbm_sv.fit, **options, end=end, warmup=20, draws=20)[0].update, **_one_day(data, later[0])
        )  # to compile
        fit, whole = _cpu(fbm_sv.fit, **options, end=end)
        first = np.median([_cpu(fit.update, **_one_day(data, later[0]))[1] for _ in range(_ROUNDS)])
        command, chosen = _command_seconds(fit, _one_day(data, later[0])), {}
        costs, sampled = list[float](), list[float]()
        for day in later:
            before, (fit, cost) = fit, _cpu(fit.update, **_one_day(data, day))
            if is_new := not fit.run["update"]["days_since_sampling"]:
                chosen[_last_day(before)] = before
            elif f"{day:%Y-%m-%d}" in dates or day == later[-1]:
                chosen[_last_day(fit)] = fit
            (sampled if is_new else costs).append(cost)
        for date, fit in chosen.items():
            if not (since := fit.run.get("update", {}).get("days_since_sampling")):
                continue
            fresh = [_cpu(fbm_sv.fit, **options, end=date, seed=seed)[0] for seed in (2, 3)]
            shift = abs(fit.draws("hurst").mean() - fresh[0].draws("hurst").mean()) / fresh[0].draws("hurst").std()
            line: dict[str, str | Number] = {"series": label, "date": date, "since": Number(since, 0)}
            line |= {"gap": _gap(fit, fresh[0]), "noise": _gap(*fresh), "hurst": Number(shift, 2)}
            lines.append(line | {"status": "converged" if all(x.converged for x in (fit, *fresh)) else NOT_CONVERGED})
        notes.append(
            f"{label}: a fit takes {whole:.1f} CPU s. Adding a day in Python takes {100 * first / whole:.2f}% of that "
            f"the first time, and then {100 * np.median(costs) / whole:.2f}%. {len(sampled)} of {later.size} updates "
            f"sampled afresh, which makes the mean {100 * np.mean(costs + sampled) / whole:.1f}%. The command with "
            f"--no-report takes {command:.1f} s in all."
        )
    notes.append(
        f"The S&P 500 from {start}, fitted up to {end} and then updated daily. The rows are chosen dates, the last "
        "day, "
        "and each day before the update sampled afresh, when it is at its stalest. A gap is the largest, at 1, 5 and "
        f"21 days, among {', '.join(_COMPARED)}."
    )
    headings = ["series", "date", "days since sampling", "gap to a new fit, %", "gap between two new fits, %"]
    columns = ["series", "date", "since", "gap", "noise", "hurst", "status"]
    headings += ["gap in H, in sds", "status"]
    return Table("Daily updates against new fits", dict(zip(columns, headings, strict=True)), lines, notes, grouped=1)


def panel_table(file: str, start: str, end: str, counts: Sequence[int]) -> Table:
    symbols, lines = sorted(open_table(file, "").symbols), []
    for count in [1, *counts]:  # the first only compiles
        with tempfile.TemporaryDirectory() as out:
            chosen = symbols[:: max(1, len(symbols) // count)][:count]
            options = [f"--start={start}", f"--end={end}", f"--out={out}", "--cores=2", "--quiet", "--symbols", *chosen]
            wall, megabytes = watch([sys.executable, "-m", "fbm_sv", "panel", file, *options])
            converged = (pd.read_csv(Path(out, "panel.csv"))["status"] == "converged").sum()
        numbers = {"assets": len(chosen), "converged": converged, "wall s": wall, "peak MB": megabytes}
        lines.append({name: Number(x, 0) for name, x in numbers.items()})
    note = (
        f"`fbm-sv panel` on the daily bars of US stocks from {start} to {end}, by default settings on two cores. Each "
        "run reads the whole file, and memory is summed over its three processes."
    )
    return Table("Time and memory of a panel", {name: name for name in lines[0]}, lines[1:], [note])


if __name__ == "__main__":
    snakemake = start_job()
    update_table(map(real_path, snakemake.input.series), **snakemake.params.updates).save(snakemake.output.updates)
    panel_table(**snakemake.params.panel).save(snakemake.output.panel)
