# Every fit of the default run, and the one rule that makes a fit. `add_fit` gives a name its dataset and settings.
# The lists here are the rows of the tables in paper.smk: each has its labels, and the name of its fit.

# ---- Your own
FITS |= {name: {"dataset": name, "settings": job.settings} for name, job in OWN_DATASETS.items()}

# ---- The paper's. The top-level key `fit` is for your own data, and must not reach these.
PAPER = changed(Settings(model="paper"), "paper", priors=config["paper"]["priors"])
ESTIMATES = settings_at("paper.fit", over=PAPER)

# Table 1: Sim-A and Sim-B at each H, and prices twice a day at H = 0.7.
TABLE1 = [
    {"type": kind, "hurst": hurst, "fit": add_fit(f"sim-{kind}-{hurst}", f"sim-{kind}-{hurst}", ESTIMATES)}
    for hurst in config["paper"]["simulation"]["hurst"]
    for kind in "AB"
]
TABLE1.append({"type": "A-twice", "hurst": 0.7, "fit": add_fit("sim-A-twice-0.7", "sim-A-twice-0.7", ESTIMATES)})

# Table 2, by dataset and window. B and C are fitted under each reading of the VIX's offset.
# `table2_rows()` gives those of a run, which depend on the series that there are.
TABLE2 = {}
for label in [*config["paper"]["windows"], "packaged"]:
    span = span_of(label)
    offsets = {"zero": 0.0, "matched": WINDOWS[label].get("matched_offset"), "free": "free"}
    name = add_fit(f"real-A-{label}", f"real-A-{label}", changed(ESTIMATES, "paper.windows", offset="free"))
    TABLE2["A", label] = [{"type": "A", **span, "fit": name, "offset": None}]
    for kind in "BC":
        dataset, TABLE2[kind, label] = f"real-{kind}-{label}", []
        for reading, offset in offsets.items():
            if offset is not None:
                name = add_fit(f"{dataset}-{reading}", dataset, changed(ESTIMATES, "paper.windows", offset=offset))
                TABLE2[kind, label].append({"type": kind, **span, "fit": name, "offset": offset})

# Sensitivity. For each window of dataset B: its fit with a free offset, then fits that change one thing.
SENSITIVITY = []
for label in [*config["paper"]["windows"], "packaged"]:
    span, dataset = span_of(label), f"real-B-{label}"
    study, known = config["paper"]["sensitivity"], {row["offset"]: row["fit"] for row in TABLE2["B", label]}
    SENSITIVITY.append([span | {"change": "none", "value": "", "fit": known.pop("free")}])
    for change, value, suffix, changes in [
        *(("offset", x, f"offset-{x:g}", {"offset": x}) for x in sorted({*known, *study["offsets"]})),
        *(("τ", x, f"tau-{x:g}", {"priors": {"tau": x}}) for x in study["taus"]),
        *(("prior", x["label"], f"prior-{x['name']}", {"priors": x["priors"]}) for x in study["alternatives"]),
        *(("leverage", x, f"leverage-{x}", {"leverage": x}) for x in study["leverages"]),
    ]:
        # No leverage fixes ρ, which can then have no prior.
        priors = {name: x for name, x in ESTIMATES.priors.items() if (name, value) != ("rho", "none")}
        settings = changed(replace(ESTIMATES, priors=priors), "paper.sensitivity", **changes)
        is_known = change == "offset" and value in known
        name = known[value] if is_known else add_fit(f"{dataset}-{suffix}", dataset, settings)
        SENSITIVITY[-1].append(span | {"change": change, "value": value, "fit": name})

# Figures 1 and 2.
TRACES = {}
for figure, kind in {"figure1": "A", "figure2": "B"}.items():
    settings = settings_at(f"paper.comparison.{figure}", over=PAPER)
    TRACES[figure] = {"type": kind, "fit": add_fit(f"sim-{kind}-traces", f"sim-{kind}-{COMPARISON_HURST}", settings)}

# The rough model, on each choice of series in a long span and in the paper's windows.
ROUGH, settings = {}, settings_at("paper.rough.fit", over=Settings(model="rough"))
for label in ["span", *config["paper"]["windows"]]:
    span, ROUGH[label] = span_of(label), []
    for series in config["paper"]["rough"]["series"]:
        name = f"real-rough-{series.replace(', ', '-')}-{label}"
        ROUGH[label].append(span | {"series": series, "fit": add_fit(name, name, settings)})


rule fit:
    """Sample one posterior. It saves checkpoints, and resumes after a kill."""
    input:
        dataset=lambda w: dataset_file(fit_of(w)["dataset"]),
    output:
        posterior="results/fits/{name}/posterior.nc",
        summary="results/fits/{name}/summary.csv",
        run="results/fits/{name}/run.json",
    log:
        "results/logs/fit/{name}.log",
    benchmark:
        "results/benchmarks/fit/{name}.tsv"
    wildcard_constraints:
        name=rf"{one_of(OWN_DATASETS)}|{RESERVED}[\w.-]+",
    priority: lambda w: int(not fit_of(w)["settings"].is_guided)  # long jobs first, or one is left to run alone
    conda:
        fit_environment
    threads: fit_processes
    resources:
        mem_mb=fit_resource(sizing.fit_memory_mb),
        runtime=fit_resource(sizing.fit_minutes),
    params:
        settings=lambda w: vars(fit_of(w)["settings"]),
        is_own=lambda w: w.name in OWN_DATASETS,
        code=lambda w: code_of("fits/fit.py", fit_of(w)["settings"].model),
    script:
        "../scripts/fits/fit.py"


rule update_fit:
    """Add new days to a fit, on the submit host: it is brief, and may need the network."""
    input:
        posterior=lambda w: as_input(UPDATES[w.name].posterior),
    output:
        posterior="results/fits/{name}/posterior.nc",
        summary="results/fits/{name}/summary.csv",
        run="results/fits/{name}/run.json",
    log:
        "results/logs/update/{name}.log",
    benchmark:
        "results/benchmarks/update/{name}.tsv"
    wildcard_constraints:
        name=one_of(UPDATES),
    localrule: True
    conda:
        fit_environment
    resources:
        mem_mb=growing(1500),
        runtime=growing(30),
    params:
        options=lambda w: UPDATES[w.name].options,
        hashes=lambda w: UPDATES[w.name].hashes,
        latest=lambda w: market_so_far("datasets", w.name),
        code=code_of("fits/update.py", "rough"),
    script:
        "../scripts/fits/update.py"


rule fit_page:
    """Write the page of one fit."""
    input:
        posterior="results/fits/{name}/posterior.nc",
        comparison=lambda w: [f"results/fits/{w.name}/compare.json"] if entry_key(w.name, "compare") else [],
    output:
        page=report("results/fits/{name}/report.html", caption="../report/fit_page.rst", category="Your datasets"),
    log:
        "results/logs/fit_page/{name}.log",
    benchmark:
        "results/benchmarks/fit_page/{name}.tsv"
    group:
        "pages"
    conda:
        fit_environment
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_of("fits/page.py"),
    script:
        "../scripts/fits/page.py"
