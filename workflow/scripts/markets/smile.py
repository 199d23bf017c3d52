"""Errors and skews of the kernels' smiles, beside flat ones."""

from collections.abc import Mapping, Sequence
from typing import Any

from fbm_lib.figures import save_figure
from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table

import numpy as np

from fbm_sv.reports.figures import Picture, flag_unconverged, new_figure
from fbm_sv.reports.style import COLOURS, NOT_CONVERGED
from fbm_sv.support import files

Row = Mapping[str, Any]

_TITLE = "Option prices against the market"


def miss(smile: Row, volatilities: Any) -> float:
    """The root mean square, in volatility points."""
    return float(100 * np.sqrt(np.mean(np.subtract(volatilities, smile["market"]) ** 2)))


def skew(smile: Row, key: str) -> float:
    """The slope in log strike at the forward, of a parabola through the strikes near it."""
    near = np.array(smile["is_near"])
    return float(np.polyfit(np.array(smile["moneyness"])[near], np.array(smile[key])[near], 2)[1])


def _line(measure: str, label: str, values: Sequence[float], decimals: int, last: float) -> dict[str, str | Number]:
    cells = {str(at): Number(x, decimals) for at, x in enumerate([*values, last])}
    return {"measure": measure, "smile": label, **cells}


def _table(kernels: Sequence[Row]) -> Table:
    first, days = kernels[0], [smile["days"] for smile in kernels[0]["smiles"]]
    labels = [x["model"] + f" ({NOT_CONVERGED})" * (not x["converged"]) for x in kernels]
    by_label = dict(zip(labels, (x["smiles"] for x in kernels), strict=True))
    misses = {label: [miss(x, x["charged"]) for x in own] for label, own in by_label.items()}
    misses[f"{labels[0]}, no premium"] = [miss(x, x["plain"]) for x in first["smiles"]]
    misses["flat at the VIX"] = [miss(x, first["vix"]) for x in first["smiles"]]
    misses["flat at the quote at the money"] = [miss(x, x["level"]) for x in first["smiles"]]
    skews = {"market": [skew(x, "market") for x in first["smiles"]]}
    skews |= {label: [skew(x, "charged") for x in own] for label, own in by_label.items()}
    lines = [_line("error", label, x, 1, np.sqrt(np.mean(np.square(x)))) for label, x in misses.items()]
    lines += [_line("skew", label, x, 2, np.nan) for label, x in skews.items()]
    columns = {"measure": "", "smile": "smile"} | {str(at): f"{x} days" for at, x in enumerate(days)}
    every = [smile for x in kernels for smile in x["smiles"]]
    swaps = ", ".join(f"{100 * x['swap']:.2f} ({label})" for x, label in zip(kernels, labels, strict=True))
    notes = [
        f"Each kernel is fitted from {first['request']['start']} to {first['request']['end']} to daily bars and "
        "volatility indices, and to no quote. Days are trading days.",
        f"The error is the root mean square, in volatility points, against the middle of "
        f"{sum(len(x['market']) for x in first['smiles'])} quotes, from 2.5 sds below the forward to 2 above. The skew "
        "is the slope of implied volatility in log strike at the forward; a flat smile has none.",
        f"The VIX was {100 * first['vix']:.2f}, and the simulated 30-day variance swaps are {swaps}. The simulated "
        f"mean price is within {max(x['martingale'] for x in every):.1f} Monte Carlo errors of its forward, and "
        f"put–call parity holds to {max(x['parity'] for x in every):.0e} of it.",
    ]
    return Table(_TITLE, columns | {str(len(days)): "all"}, lines, notes, grouped=1)


def _figure(kernels: Sequence[Row]) -> Picture:
    figure, quoted = new_figure(12, 3.4), kernels[0]["smiles"]
    shown = sorted({0, len(quoted) // 2, len(quoted) - 1})
    *panels, skews = figure.subplots(1, len(shown) + 1)
    days = [smile["days"] for smile in quoted]
    curves = [("quotes", quoted, "market", {"color": "black", "marker": "o", "fillstyle": "none", "linestyle": ""})]
    curves += [(x["model"], x["smiles"], "charged", {"color": c}) for x, c in zip(kernels, COLOURS, strict=False)]
    for label, smiles, key, style in curves:
        for axes, at in zip(panels, shown, strict=True):
            axes.plot(smiles[at]["moneyness"], 100 * np.array(smiles[at][key]), label=label, **style)
            axes.set(title=f"{days[at]} days", xlabel="log(strike / forward)")
        skews.plot(days, [-skew(smile, key) for smile in smiles], **style)
    panels[0].set_ylabel("implied volatility, % a year")
    panels[0].legend(frameon=False)
    skews.set(xscale="log", ylim=0, title="Minus the skew at the money", xlabel="trading days")
    skews.set_xticks(days, list(map(str, days)))
    skews.minorticks_off()
    return flag_unconverged(figure, all(x["converged"] for x in kernels))


def smile_report(kernels: Sequence[str] = (), missing: Sequence[str] = ()) -> tuple[Table, Picture]:
    if missing:
        return Table(_TITLE, {"smile": "smile"}, [], [f"Left out. Put {', '.join(missing)} in data/raw."]), new_figure(
            1, 1
        )
    rows = list(map(files.read_json, kernels))
    return _table(rows), _figure(rows)


if __name__ == "__main__":
    snakemake = start_job()
    table, figure = smile_report(snakemake.input.smiles, snakemake.params.missing)
    table.save(snakemake.output.table)
    save_figure(figure, snakemake.output.figure)
