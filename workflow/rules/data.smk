# From raw series to datasets. A dataset is one JSON file of aligned observations, with the recipe that made it.
FINDER = start_run()

# The paper's datasets, and the raw series that each is built from.
SERIES = {
    "A": ["sp500"],
    "B": ["sp500", "vix"],
    "C": ["sp500", "vix", "intraday"],
    # The rough model takes any of them.
    "rough-closes": ["sp500"],
    "rough-OHLC": ["sp500"],
    "rough-realized": ["realized"],
    "rough-VIX": ["vix"],
    "rough-closes-realized": ["sp500", "realized"],
    "rough-closes-VIX": ["sp500", "vix"],
    "rough-OHLC-VIX": ["sp500", "vix"],
    "rough-closes-realized-VIX": ["sp500", "realized", "vix"],
}
WINDOWS = {
    **config["paper"]["windows"],
    "packaged": config["paper"]["packaged_window"],
    "span": config["paper"]["rough"]["span"],
}
MARKET_DATASETS = {
    f"real-{kind}-{label}": (kind, window["start"], window["end"])
    for kind in SERIES
    for label, window in WINDOWS.items()
}

# Your own.
with plain_errors():
    UPDATES = {name: update_job(name, entry) for name, entry in config["datasets"].items() if "update" in entry}
    OWN_DATASETS = {
        name: dataset_job(name, entry, config["fit"])
        for name, entry in config["datasets"].items()
        if name not in UPDATES
    }


# What can be fitted depends on which series there are. So any other target does this itself, while it plans its jobs.
rule download:
    """Fetch the paper's raw series into data/raw, if they are not at hand."""
    log:
        "results/logs/download.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(30),
    params:
        series=SERIES["C"],
        windows=config["paper"]["windows"],
        code=code_of("data/download.py"),
    script:
        "../scripts/data/download.py"


rule download_ticker:
    """Download the tickers of one of your datasets and align them, on the submit host, which has the network."""
    input:
        raw=lambda w: raw(OWN_DATASETS[w.name].paths.values()),
    output:
        dataset="results/datasets/{name}.json",
    log:
        "results/logs/dataset/{name}.log",
    benchmark:
        "results/benchmarks/dataset/{name}.tsv"
    wildcard_constraints:
        name=one_of(name for name, job in OWN_DATASETS.items() if job.has_tickers),
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=reading_memory,
        runtime=growing(5),
    params:
        recipe=lambda w: OWN_DATASETS[w.name].recipe,
        latest=lambda w: market_so_far("datasets", w.name),
        code=code_of("data/align.py"),
    script:
        "../scripts/data/align.py"


rule align:
    """Screen the files of one of your datasets, and align them by date."""
    input:
        raw=lambda w: raw(OWN_DATASETS[w.name].paths.values()),
    output:
        dataset="results/datasets/{name}.json",
    log:
        "results/logs/dataset/{name}.log",
    benchmark:
        "results/benchmarks/dataset/{name}.tsv"
    wildcard_constraints:
        name=one_of(name for name, job in OWN_DATASETS.items() if not job.has_tickers),
    priority: 2
    group:
        "datasets"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=reading_memory,
        runtime=growing(5),
    params:
        recipe=lambda w: OWN_DATASETS[w.name].recipe,
        code=code_of("data/align.py"),
    script:
        "../scripts/data/align.py"


rule build:
    """Build dataset A, B or C in one window, by aligning the S&P 500's series in the same way."""
    input:
        raw=lambda w: raw(file.path for file in market_series(w).values()),
    output:
        dataset="results/datasets/real-{kind}-{window}.json",
    log:
        "results/logs/dataset/real-{kind}-{window}.log",
    benchmark:
        "results/benchmarks/dataset/real-{kind}-{window}.tsv"
    wildcard_constraints:
        kind=one_of(SERIES),
        window=one_of(WINDOWS),
    priority: 2
    group:
        "datasets"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=reading_memory,
        runtime=growing(5),
    params:
        recipe=market_recipe,
        code=code_of("data/align.py"),
    script:
        "../scripts/data/align.py"


rule simulate:
    """Simulate Sim-A or Sim-B by `paper.simulation`, as in sim-B-0.3, sim-A-0.3-path-2 or sim-A-0.7-days-500."""
    output:
        dataset="results/datasets/sim-{kind}-{path}.json",
    log:
        "results/logs/dataset/sim-{kind}-{path}.log",
    benchmark:
        "results/benchmarks/dataset/sim-{kind}-{path}.tsv"
    wildcard_constraints:
        kind="A|B|A-twice",
        path=r"0\.\d+(-path-\d+)?(-days-\d+)?",
    priority: 2
    group:
        "datasets"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(500),
        runtime=growing(5),
    params:
        recipe=lambda w: simulation_recipe(f"sim-{w.kind}-{w.path}"),
        code=code_of("data/simulate.py"),
    script:
        "../scripts/data/simulate.py"
