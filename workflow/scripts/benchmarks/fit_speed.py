"""Wall time and memory of `fbm-sv fit` and `compare` on two cores, start-up and report included."""

import os
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fbm_lib.job import start_job
from fbm_lib.stand_ins import real_path
from fbm_lib.tables import Number, Table, status
from fbm_lib.timing import watch

import fbm_sv
from fbm_sv.answers.comparison import Comparison
from fbm_sv.reports.style import NOT_CONVERGED


def scaling_table(series: Iterable[str], last_year: int, years: Sequence[int], steps_per_day: Sequence[int]) -> Table:
    prices, vix = series
    cases = [(count, 10, True) for count in years] + [(1, steps, True) for steps in steps_per_day]
    cases += [(count, 10, False) for count in (min(years), max(years))]
    lines = []
    with tempfile.TemporaryDirectory() as out:
        for count, steps, with_vix in [cases[0], *cases]:  # the first run only compiles
            span = f"--start={last_year - count + 1}-01-01", f"--end={last_year}-12-31"
            options = [f"--steps-per-day={steps}", "--cores=2", "--quiet", f"--out={out}", *[f"--vix={vix}"] * with_vix]
            seconds, megabytes = watch(
                [sys.executable, "-m", "fbm_sv", "fit", prices, "--model=paper", *span, *options]
            )
            fit = fbm_sv.load(out)
            cpu = fit.run["warmup_cpu_seconds"] + fit.run["sampling_cpu_seconds"]
            numbers = {"days": fit.observations.ticks.size, "steps": steps, "draws": fit.run["draws"]}
            numbers |= {"cpu": cpu, "wall": seconds, "memory": megabytes}
            line = {"data": "with VIX" if with_vix else "prices alone"} | {k: Number(v, 0) for k, v in numbers.items()}
            lines.append(line | {"status": status(fit)})
    headings = ["data", "days", "steps a day", "draws a chain", "sampler CPU s", "wall s", "peak MB", "status"]
    note = f"The S&P 500 up to the end of {last_year}, by the paper's model on two cores. Memory is of all processes."
    return Table("Time and memory of a fit", dict(zip(lines[0], headings, strict=True)), lines[1:], [note])


def _whole_fit(options: Sequence[str], **labels: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as out:
        before = sum(os.times()[2:4])
        seconds, megabytes = watch(
            [sys.executable, "-m", "fbm_sv", "fit", *options, "--cores=2", "--quiet", f"--out={out}"]
        )
        cpu, fit = sum(os.times()[2:4]) - before, fbm_sv.load(out)
    days, ess, run = fit.observations.ticks.size, fit.summary()["ess_bulk"].min(), fit.run
    numbers = {"days": days, "draws": run["draws"], "wall": seconds, "cpu": cpu, "memory": megabytes, "ess": ess}
    per_day = 1e6 * run["sampling_cpu_seconds"] / (run["draws"] * run["settings"]["chains"] * days)
    return {
        **labels,
        **{name: Number(x, 0) for name, x in numbers.items()},
        "rate": Number(ess / cpu, 1),
        "per_day": Number(per_day, 1),
        "status": status(fit),
    }


def rough_table(
    series: Iterable[str], last_year: int, years: Sequence[int], compared_years: int, span: Mapping[str, str]
) -> Table:
    prices, vix, *realized = series

    def last(count: int) -> list[str]:
        return [prices, f"--start={last_year - count + 1}-01-01", f"--end={last_year}-12-31"]

    models = {"paper": ["--model=paper", "--leverage=innovation"], "rough": ["--model=rough"]}
    cases = [(model, "closes", [*last(compared_years), "--no-range"]) for model in models]
    cases += [("rough", "OHLC", last(count)) for count in years]
    everything = [prices, f"--vix={vix}", f"--start={span['start']}", f"--end={span['end']}"]
    cases += [("rough", "closes, realized, VIX", [*everything, f"--realized={path}"]) for path in realized]
    for choice in models.values():  # to compile
        _whole_fit([*last(1), *choice, "--warmup=20", "--draws=20"])
    lines = [_whole_fit([*data, *models[model]], model=model, series=label) for model, label, data in cases]
    slow, fast = (line["rate"].value for line in lines[:2])
    headings = ["model", "series", "days", "draws a chain", "wall s", "CPU s", "peak MB", "least ESS", "ESS per CPU s"]
    return Table(
        "The rough model's speed",
        dict(zip(lines[0], [*headings, "µs per draw and day", "status"], strict=True)),
        lines,
        [
            f"On closes, the rough model gives {fast / slow:.0f} times the ESS per CPU second of the paper's with "
            "innovation leverage.",
            "`fbm-sv fit` on the S&P 500, by default settings on two cores, once compiled. Times and memory are those "
            "of the whole command, with its start-up, pilot, warm-up and page. The last figure is of sampling alone.",
            *["The row with three series was left out. Put sp500_realized.csv in data/raw."] * (not realized),
        ],
    )


def compare_table(series: Iterable[str], last_year: int, years: int) -> Table:
    prices, vix = series
    span = [f"--start={last_year - years + 1}-01-01", f"--end={last_year}-12-31"]
    lines: list[dict[str, str | Number]] = []
    command, common = [sys.executable, "-m", "fbm_sv"], ["--cores=2", "--quiet"]
    cases = [("", [f"--vix={vix}", f"--start={last_year}-07-01", span[1]])]  # only to compile
    for label, data in [*cases, ("OHLC", span), ("OHLC, VIX", [*span, f"--vix={vix}"])]:
        with tempfile.TemporaryDirectory() as out:
            fitting, _ = watch([*command, "fit", prices, *data, "--model=rough", *common, f"--out={out}"])
            comparing, _ = watch([*command, "compare", out, *common])
            fit = fbm_sv.load(out)
        numbers = {"days": fit.observations.ticks.size, "fit": fitting, "compare": comparing}
        line: dict[str, str | Number] = {"series": label, **{name: Number(x, 0) for name, x in numbers.items()}}
        state = "converged" if Comparison(fit.comparison).converged else NOT_CONVERGED
        lines.append(line | {"ratio": Number(comparing / fitting, 1), "status": state})
    columns = dict(zip(lines[0], ["series", "days", "fit, s", "compare, s", "ratio", "status"], strict=True))
    note = "Wall time of `fbm-sv fit` and then `fbm-sv compare` on the S&P 500, by default settings on two cores."
    return Table("The cost of a comparison", columns, lines[1:], [note])


if __name__ == "__main__":
    snakemake = start_job()
    prices, vix, *realized = map(real_path, snakemake.input.series)
    design = snakemake.params.design
    scaling_table([prices, vix], **design["scaling"]).save(snakemake.output.paper)
    rough_table([prices, vix, *realized], **design["rough"], span=design["span"]).save(snakemake.output.rough)
    compared = compare_table([prices, vix], design["rough"]["last_year"], design["rough"]["compared_years"])
    compared.save(snakemake.output.compare)
