# The rows of the paper's tables that the data allow, and what the default run is made of.


@functools.cache
def table2_rows():
    """If a window has no VIX, the packaged window stands in."""
    rows = available(row for kind in "ABC" for label in config["paper"]["windows"] for row in TABLE2[kind, label])
    is_short = any(row["type"] == "B" and not row["fit"] for row in rows)
    return rows + (available(TABLE2["B", "packaged"]) if is_short else [])


def left_out():
    datasets = [f"real-{kind}-{label}" for kind in "ABC" for label in config["paper"]["windows"]]
    return list(filter(None, map(gap, datasets)))


def sensitivity_rows():
    fitted = fit_names(table2_rows())
    return [row for rows in SENSITIVITY if rows[0]["fit"] in fitted for row in rows]


def weighed_rows():
    """Those of Table 2 whose evidence against H = ½ is computed."""
    return [row for row in table2_rows() if row["fit"] and row["type"] != "C"]


def rough_rows():
    """For each window, the rough model's fits and then the paper's model on dataset B."""
    free = [row for row in table2_rows() if (row["type"], row["offset"]) == ("B", "free")]
    rows = []
    for label, own in ROUGH.items():
        span = span_of(label)
        rows += available(own)
        rows += [span | {"series": "closes, VIX", "fit": row["fit"]} for row in free if span.items() <= row.items()]
    return rows


def paper_rows():
    return {"table1": TABLE1, "table2": table2_rows(), "sensitivity": sensitivity_rows()}


def default_fits():
    rows = [*sum(paper_rows().values(), []), *rough_rows(), *TRACES.values()] if config["paper"]["enabled"] else []
    return [*fit_names(rows), *OWN_DATASETS]


def provenance():
    """The arguments of `make_manifest`."""
    tables, comparisons, studies = {}, {}, {}
    if config["paper"]["enabled"]:
        tables = {name: {"fits": fit_names(rows)} for name, rows in paper_rows().items()}
        tables |= {"table3": {"comparisons": list(COMPARISONS)}, "rough": {"fits": fit_names(rough_rows())}}
        comparisons, studies = COMPARISONS, PILOTS | GRID_STUDIES | {"stiffness": STIFFNESS}
    datasets = {name: FITS[name]["dataset"] for name in default_fits()}
    jobs = {"tables": tables, "dataset_of": datasets, "comparisons": comparisons, "studies": studies}
    return {"code": code_of_everything(), "config": config, **jobs}


def sampler_settings(name, key, steps_per_day=PAPER_GRID, **changes):
    """The fields of the settings of a job that measures the samplers."""
    settings = settings_at(key, over=PAPER, **changes)
    return vars(replace(settings, model="paper", steps_per_day=steps_per_day, seed=seed_of(name)))
