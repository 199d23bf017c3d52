"""Tables 1 and 2, in the paper's layout. Each row of the catalogue names a fit in `fits`."""

import math
from collections.abc import Sequence

from fbm_sv.models.paper.parameters import PAPER_TRUTH
from fbm_sv.pipeline.job import Fits, Rows
from fbm_sv.replication.printed_values import PARAMETERS, STATISTICS, printed
from fbm_sv.reports.style import SYMBOLS, status
from fbm_sv.reports.tables import Number, Table

STAND_IN = "SPY hourly bars stand in for the paper's TickData feed: 08:30, 12:00 and 15:00 in Chicago, not 11:45."
_BRACKETS = "The paper's printed values are in brackets."
_DIAGNOSTICS = {"r_hat": "R-hat", "ess_bulk": "ESS"}
_DECIMALS = dict.fromkeys(STATISTICS, 2) | {"r_hat": 3, "ess_bulk": 0}


def _kappa_note(fits: Fits) -> list[str]:
    if all(fit.run["priors"]["kappa"] == {"family": "loguniform", "lower": 1, "upper": 252} for fit in fits.values()):
        return ["The paper gives no prior for κ. Log-uniform on (1, 252) is our inference from its intervals."]
    return []


def table1(rows: Rows, fits: Fits) -> Table:
    lines: dict[tuple[str, str], dict[str, str | Number]] = {}
    for row in rows:
        fit, prefix = fits[row["fit"]], f"sim_{row['type'][0].lower()}"
        label = f"H = {row['hurst']}" + (", twice a day" if row["type"] == "A-twice" else "")
        summary, truth = fit.summary(), PAPER_TRUTH | {"hurst": row["hurst"]}
        for name in PARAMETERS:
            first: dict[str, str | Number] = {"dataset": label, "parameter": SYMBOLS[name], "true": Number(truth[name])}
            line, paper = lines.setdefault((label, name), first), printed(1, row["type"], row["hurst"], name)
            for key, decimals in _DECIMALS.items():
                line[f"{prefix}_{key}"] = Number(summary.loc[name, key], decimals, paper.get(key, math.nan))
            if status(fit) != "converged":
                line["remarks"] = f"{line.get('remarks', '')} Sim-{row['type'][0]} {status(fit)}.".strip()
    columns = {
        f"sim_{kind.lower()}_{key}": f"{kind} {text}"
        for kind in "AB"
        for key, text in (STATISTICS | _DIAGNOSTICS).items()
    }
    return Table(
        "Table 1. Posterior summaries for simulated data",
        {"dataset": "dataset", "parameter": "parameter", "true": "true", **columns, "remarks": "remarks"},
        list(lines.values()),
        [
            f"A is Sim-A (prices) and B is Sim-B (prices and a proxy). ESS is the bulk ESS. {_BRACKETS}",
            "The paper's simulated paths are not available, so these are other paths from the same model.",
            *_kappa_note(fits),
        ],
        grouped=1,
    )


def offset_label(offset: float | str | None) -> str:
    return "none" if offset is None else offset if isinstance(offset, str) else f"{offset:g}"


def table2(rows: Rows, fits: Fits, left_out: Sequence[str]) -> Table:
    lines: list[dict[str, str | Number]] = []
    for row in rows:
        labels = {"dataset": row["type"], "window": f"{row['start']} to {row['end']}"}
        labels["offset_setting"] = offset_label(row["offset"])
        if row["fit"] is None:
            reason = next(line for line in left_out if line.startswith(f"Dataset {row['type']}, {labels['window']}"))
            lines.append({**labels, "status": "left out: " + reason.partition("left out. ")[2]})
            continue
        fit = fits[row["fit"]]
        summary, labels["status"] = fit.summary(), status(fit) + ("; intraday stand-in" if row["type"] == "C" else "")
        for key, text in (STATISTICS | _DIAGNOSTICS).items():
            numbers = {
                name: Number(value, _DECIMALS[key], printed(2, row["type"], row["start"], name).get(key, math.nan))
                for name, value in summary[key].drop("tau", errors="ignore").items()
            }
            lines.append({**labels, "statistic": text, **numbers})
    columns = {"dataset": "dataset", "window": "window", "offset_setting": "offset is", "status": "status"}
    return Table(
        "Table 2. Posterior summaries for the S&P 500",
        {**columns, "statistic": "statistic", **{name: SYMBOLS[name] for name in (*PARAMETERS, "offset")}},
        lines,
        [
            f"A is prices, B adds the VIX and C adds intraday prices. ESS is the bulk ESS. {_BRACKETS}",
            "The proxy is 2 log(VIX/100) = X + offset + noise. The paper's text implies an offset of 0, and its X_0 "
            "implies the other fixed value. Its one set of values is repeated under each.",
            "As printed for B in 2008-09, the mean of ρ lies outside its interval and three μ_X entries repeat A's.",
            f"Dataset C, unless you supply your own intraday file: {STAND_IN}",
            *_kappa_note(fits),
            *left_out,
        ],
        grouped=4,
    )
