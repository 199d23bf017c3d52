"""H of the S&P 500 in windows that move through the years, with the VIX and from prices alone."""

import calendar

from fbm_sv.studies.options import COUNT, FIT, YEAR, integer, keys
from fbm_sv.studies.planning import Planner, Step

OPTIONS = {
    "rolling": keys(first=YEAR, last=YEAR, months=integer(2), step_months=COUNT, fit=FIT),
    "years": keys(first=YEAR, last=YEAR, fit=FIT),
}


def _windows(planner: Planner, study: str, label: str, months: int, step_months: int, part_of: str = "") -> Step:
    settings, years = planner.settings(study), range(planner.config[study]["first"], planner.config[study]["last"] + 1)
    span, rows = [(year, month) for year in years for month in range(1, 13)], []
    for first, last in list(zip(span, span[months - 1 :], strict=False))[::step_months]:
        start, end = "{}-{:02}-01".format(*first), "{}-{:02}-{}".format(*last, calendar.monthrange(*last)[1])
        for kind in "AB":
            dataset = planner.jobs.market(f"year-{label.format(start, end)}-{kind}", kind, start, end)
            rows.append(
                {"type": kind, "start": start, "end": end, "fit": planner.jobs.add_fit(dataset, dataset, settings)}
            )
    function = "fbm_sv.studies.rolling.report:rolling_report"
    return planner.table_of_fits(study, function, rows, with_figure=True, caption=__doc__, part_of=part_of)


def plan(planner: Planner) -> list[Step]:
    rolling = planner.config["rolling"]
    return [
        _windows(planner, "rolling", "{0:.7}-to-{1:.7}", rolling["months"], rolling["step_months"], "history"),
        _windows(planner, "years", "{0:.4}", 12, 12),
    ]
