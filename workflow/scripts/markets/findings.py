"""The page of findings. Every figure and every claim about the data is computed; the rest is in findings.md."""

import math
import string
from collections.abc import Mapping, Sequence
from pathlib import Path

from fbm_lib.figures import save_figure
from fbm_lib.findings.figure import findings_figure
from fbm_lib.findings.groups import RIVALS, Group, Row, grouped, histories, score, verdict
from fbm_lib.findings.pooling import chance_of_such_changes, mean_change
from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table

from fbm_sv.reports.figures import Picture
from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.support import files

Line = dict[str, str | Number]

_LEVEL = 0.05
_VERDICTS = {
    "rough": "rough",
    "open": "the data cannot tell",
    "smooth": "a smooth kernel does better",
    "persistent": "persistent, not rough",
    "": "no verdict has a majority",
}
_HURST_COLUMNS = {"hurst": "pooled H (95%)", "spread": "sd between assets (95%)"}


def _interval(quantiles: Sequence[float]) -> str:
    low, middle, high = quantiles
    return "" if math.isnan(middle) else f"{middle:z.2f} ({low:z.2f} to {high:z.2f})".replace("-", "−")


def _hurst_cells(group: Group) -> Line:
    return {"hurst": _interval(group.hurst.mean), "spread": _interval(group.hurst.spread)}


def _usual(series: Sequence[str]) -> str:
    first, *further = max(series, key=series.count).split(" + implied_")
    return f"{first} at {1 + len(further)} maturities" if further else first


def _class_table(classes: Sequence[Group], notes: Sequence[str]) -> Table:
    lines: list[Line] = []
    for group in classes:
        found, series = group.verdicts(), [row["series"] for row in group.rows]
        years = f"{min(row['first'] for row in group.rows)[:4]}–{max(row['last'] for row in group.rows)[:4]}"
        counts = {"assets": len(group.rows), **{name: found[name] for name in ("rough", "open", "smooth")}}
        lines.append(
            {"class": group.label, "series": _usual(series), "years": years, **_hurst_cells(group)}
            | {name: Number(count, 0) for name, count in counts.items()}
            | {rival: Number(group.median_score(rival), 1) for rival in RIVALS}
        )
    columns = {name: name for name in ("class", "series", "years", "assets")} | _HURST_COLUMNS
    columns |= {rival: f"score of {rival}" for rival in RIVALS} | {x: x for x in ("rough", "open", "smooth")}
    others = [
        f"{group.label}: {count} {name}."
        for group in classes
        for name in (NOT_CONVERGED, "withheld", "persistent")
        if (count := group.verdicts()[name])
    ]
    method = (
        "A score is a rival's log marginal likelihood less the rough kernel's; the table has the median asset's. "
        "The last three columns count verdicts."
    )
    return Table("By class", columns, lines, [" ".join([method, *others]), *notes])


def _change(periods: Sequence[Group], to: int) -> str:
    return _interval(mean_change(*([own[at]["hurst"][1] for own in histories(periods)] for at in (0, to))))


def _period_table(periods: Sequence[Group]) -> Table:
    lines: list[Line] = [
        _hurst_cells(x)
        | {"period": x.label, "assets": Number(len(x.sound), 0), "change": _change(periods, at) if at else ""}
        for at, x in enumerate(periods)
    ]
    rows = [row for group in periods for row in group.rows]
    note = (
        f"A separate fit for each period, of the {rows[0]['class']} that have them all. Left out: "
        f"{sum(not row['converged'] for row in rows)} {NOT_CONVERGED}, and "
        f"{sum(row['converged'] and bool(row['doubts']) for row in rows)} withheld. "
        f"The change is the mean of each asset's own, over the {len(histories(periods))} with none left out."
    )
    columns = {"period": "period", "assets": "assets", **_HURST_COLUMNS, "change": "change since the first (95%)"}
    return Table("By period", columns, lines, [note])


def _asset_table(classes: Sequence[Group], unread: Sequence[Row], left_out: Sequence[str]) -> Table:
    lines: list[Line] = [
        {"class": group.label, "symbol": row["symbol"], "days": Number(row["days"], 0)}
        | dict(zip(("low", "hurst", "high"), map(Number, row["hurst"]), strict=True))
        | {rival: Number(score(row, rival), 1) for rival in RIVALS}
        | {"verdict": verdict(row) + f": {'; '.join(row['doubts'])}" * bool(row["doubts"])}
        for group in classes
        for row in group.rows
    ]
    columns = {"class": "class", "symbol": "asset", "days": "days", "hurst": "H", "low": "2.5%", "high": "97.5%"}
    columns |= {rival: f"score of {rival}" for rival in RIVALS} | {"verdict": "verdict"}
    notes = [f"Not fitted: {row['symbol']}, as {row['problem']}" for row in unread]
    return Table("H and the comparison for each asset", columns, lines, [*notes, *left_out], grouped=1)


def hard_table(rows: Sequence[Row], notes: Sequence[str]) -> Table:
    lines: list[Line] = []
    for row in rows:
        if "problem" in row:
            lines.append({"series": row["label"], "outcome": f"refused: {row['problem']}"})
            continue
        state = NOT_CONVERGED if not row["converged"] else "verdict withheld" if row["doubts"] else "converged"
        lines.append(
            {"series": row["label"], "days": Number(row["days"], 0), "cost": Number(row["gradients"] / 1000, 0)}
            | {"outcome": state + f": {'; '.join(row['doubts'])}" * bool(row["doubts"])}
        )
    columns = {"series": "series", "days": "days", "cost": "gradients, thousands", "outcome": "outcome"}
    method = (
        "Each is fitted with the rough kernel alone, and no tuning. The cost is that of sampling, over all chains, "
        "and a gradient's time is in proportion to the days."
    )
    return Table("Hard series", columns, lines, [method, *notes])


def _left_out(missing: Mapping[str, Sequence[str]]) -> list[str]:
    return [f"Left out: {label}. Put {', '.join(names)} in data/raw." for label, names in missing.items() if names]


def _of_class(group: Group) -> str:
    hurst, judged = f"H is {group.hurst.mean[1]:.2f}", len(group.judged)
    below, beaten = sum(row["hurst"][2] < 0.5 for row in group.judged), group.beaten("markov")
    if len(group.rows) == 1:
        enough = "is not enough" if beaten else "may be enough"
        return f"**{group.label}: {_VERDICTS[group.majority()]}.** {hurst}, and one smooth factor {enough}."
    return (
        f"**{group.label}: {'mostly ' * bool(group.majority())}{_VERDICTS[group.majority()]}.** Pooled, {hurst}. "
        f"Of {judged} assets with a verdict, {below} have H clearly below ½, and the rough kernel beats one smooth "
        f"factor in {beaten} and both rivals in {group.verdicts()['rough']}."
    )


def _of_kernels(classes: Sequence[Group]) -> list[str]:
    none = f"**There is no verdict:** the fits are missing, withheld or {NOT_CONVERGED}."
    return [_of_class(group) for group in classes if group.judged] or [none]


def _of_time(periods: Sequence[Group]) -> list[str]:
    if len(periods) < 2 or not (whole := histories(periods)):
        return []
    chances = [chance_of_such_changes([x["hurst"][1] for x in own], [x["sd"] for x in own]) for own in whole]
    shared = f" From {periods[0].label} to {periods[-1].label}, the mean change is {_change(periods, -1)}."
    return [
        f"**Has H moved?** It differs between periods in {sum(x < _LEVEL for x in chances)} of {len(whole)} assets, by "
        f"Cochran's test at {_LEVEL:.0%}, where chance would give {_LEVEL * len(whole):.1f}."
        + shared
        * (len(whole) > 1)
    ]


def findings_page(
    batches: Sequence[str], missing: Mapping[str, Sequence[str]], hard: Table
) -> tuple[str, Picture, Table]:
    """`missing` has every class, with the files that it lacks."""
    rows = sorted((row for path in batches for row in files.read_json(path)), key=lambda row: row["symbol"])
    timed = [row for row in rows if "period" in row]
    classes = grouped([row for row in rows if row.get("entries")], "class", list(missing))
    periods = grouped(timed, "period", sorted({row["period"] for row in timed}))
    page = string.Template(Path(__file__).with_name("findings.md").read_text("utf-8")).substitute(
        found="\n".join(f"- {line}" for line in (*_of_kernels(classes), *_of_time(periods))),
        classes=_class_table(classes, _left_out(missing)).to_markdown(),
        periods=_period_table(periods).to_markdown() if periods else "",
        hard=hard.to_markdown(),
    )
    assets = _asset_table(classes, [row for row in rows if "problem" in row], _left_out(missing))
    return page, findings_figure(classes, periods), assets


if __name__ == "__main__":
    snakemake = start_job()
    missing = snakemake.params.missing
    hard = hard_table(list(map(files.read_json, snakemake.input.hard)), _left_out(missing["hard"]))
    page, figure, assets = findings_page(snakemake.input.batches, missing["classes"], hard)
    files.write(snakemake.output.page[0], page)
    save_figure(figure, snakemake.output.figure)
    assets.save(snakemake.output.table)
