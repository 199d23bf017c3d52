"""Right and wrong choices of kernel, counted over the paths."""

from collections.abc import Sequence

from fbm_lib.job import start_job
from fbm_lib.tables import Number, Table

import numpy as np

from fbm_sv.answers.comparison import CLEAR, Comparison
from fbm_sv.reports.style import NOT_CONVERGED
from fbm_sv.support import files

_CASES = {
    "realized": "realized variance",
    "vix": "and the VIX",
    "term": "and four maturities",
    "responding": "the same, premium follows volatility",
}


def _line(kind: str, paths: Sequence[Comparison]) -> dict[str, str | Number]:
    logs = {model: np.array([path.entries[model]["log"] for path in paths]) for model in paths[0].entries}
    leads = logs[kind] - np.max([logs[model] for model in logs if model != kind], axis=0)
    verdicts, failed = [path.verdict() for path in paths], sum(not path.converged for path in paths)
    counts = {"paths": len(paths), "wrong": int((leads < -CLEAR).sum()), "right": int((leads > CLEAR).sum())}
    counts |= {name: verdicts.count(name) for name in ("rough", "smooth", "persistent")}
    return {
        **{name: Number(count, 0) for name, count in counts.items()},
        "median": Number(float(np.median(leads)), 1),
        "least": Number(leads.min(), 1),
        "hurst": Number(float(np.median([path.entries["rough"]["hurst"][1] for path in paths]))),
        "status": f"{failed} {NOT_CONVERGED}" if failed else "converged",
    }


def kernels_table(paths: Sequence[str]) -> Table:
    rows = [files.read_json(path) for path in paths]
    lines = [
        {"case": label, "kind": kind, **_line(kind, own)}
        for case, label in _CASES.items()
        for kind in dict.fromkeys(row["kind"] for row in rows)
        if (own := [Comparison(row["entries"]) for row in rows if (row["case"], row["kind"]) == (case, kind)])
    ]
    columns = {"case": "beside closes", "kind": "true kernel", "paths": "paths", "wrong": "wrong", "right": "right"}
    columns |= {"median": "median lead", "least": "least lead", "rough": "called rough", "smooth": "called smooth"}
    columns |= {"persistent": "called persistent", "hurst": "H as read", "status": "status"}
    notes = [
        f"Simulated data, {max((row['days'] for row in rows), default=0)} days a path; every second one has jumps. "
        "The rough market has H = 0.1, and the two scales have half-lives of 4 and 90 days.",
        f"The lead is the true kernel's score less the best other's. Wrong counts leads below −{CLEAR:g}, and right "
        f"those above {CLEAR:g}. Both other kernels contain the Markov one, so it can lead only by being simpler. "
        "A path that has not converged counts here, but is not called anything.",
        "The premium moves, by two factors with half-lives of 3 and 60 days and an sd of 15% each. The fast one weighs "
        "most at short maturities, and each implied variance has 1% of noise. The shocks are independent of "
        "volatility's, but for the last case, where their correlation is 0.5.",
    ]
    return Table("The comparison on markets whose kernel is known", columns, lines, notes, grouped=1)


if __name__ == "__main__":
    snakemake = start_job()
    kernels_table(snakemake.input.scores).save(snakemake.output.table)
