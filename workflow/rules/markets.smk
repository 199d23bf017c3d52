# Studies of real markets. The config names their files, which are looked for in data/raw and then in the mirror.
# What lacks a file is left out, and the result says so.

# ---- How rough are they?
CLASSES, HARD_SERIES = config["findings"]["classes"], list(config["findings"]["hard"].items())


rule fit_assets:
    """Compare the kernels on a share of each class's assets, and fit those of one class period by period."""
    input:
        raw=lambda w: raw(supplied_paths(*whole_entries(CLASSES).values())),
    output:
        rows="results/studies/findings/{batch}.json",
    log:
        "results/logs/findings/{batch}.log",
    benchmark:
        "results/benchmarks/findings/{batch}.tsv"
    wildcard_constraints:
        batch=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(60),
    params:
        classes=lambda w: {label: located(entry) for label, entry in whole_entries(CLASSES).items()},
        hashes=lambda w: supplied_hashes(*whole_entries(CLASSES).values()),
        over_time=config["findings"]["over_time"],
        batches=config["findings"]["batches"],
        settings=vars(settings_at("findings.fit", model="rough")),
        code=code_of("markets/fit_assets.py", *KERNELS),
    script:
        "../scripts/markets/fit_assets.py"


rule fit_hard_series:
    """Fit one series that is hard to fit, such as a peg or a price with jumps."""
    input:
        raw=lambda w: raw(supplied_paths(HARD_SERIES[int(w.number)][1])),
    output:
        row="results/studies/findings/hard-{number}.json",
    log:
        "results/logs/findings/hard-{number}.log",
    benchmark:
        "results/benchmarks/findings/hard-{number}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(30),
    params:
        label=lambda w: HARD_SERIES[int(w.number)][0],
        entry=lambda w: located(HARD_SERIES[int(w.number)][1]),
        hashes=lambda w: supplied_hashes(HARD_SERIES[int(w.number)][1]),
        settings=vars(settings_at("findings.fit", model="rough")),
        code=code_of("markets/fit_hard_series.py", "rough"),
    script:
        "../scripts/markets/fit_hard_series.py"


rule findings:
    """Find how rough real markets are, by class of asset and over time."""
    input:
        batches=expand("results/studies/findings/{batch}.json", batch=range(config["findings"]["batches"])),
        hard=lambda w: [
            f"results/studies/findings/hard-{number}.json"
            for number, (_, entry) in enumerate(HARD_SERIES)
            if not missing_files(entry)
        ],
    output:
        page=declare("results/studies/findings", [".md"]),
        figure=figure_files("results/studies/findings"),
        table=table_files("results/studies/findings_assets"),
    log:
        "results/logs/findings.log",
    benchmark:
        "results/benchmarks/findings.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        missing=lambda w: {
            key: {label: missing_files(entry) for label, entry in config["findings"][key].items()}
            for key in ("classes", "hard")
        },
        code=code_of("markets/findings.py"),
    script:
        "../scripts/markets/findings.py"


# ---- Do the option prices match the quotes, which the fits have not seen?
SMILE_SETTINGS = {model: vars(settings_at("smile.fit", model=model)) for model in KERNELS}


rule price_quotes:
    """Fit one kernel, and price the quoted strikes."""
    input:
        raw=lambda w: raw(supplied_paths(config["smile"]["data"])),
    output:
        smiles="results/studies/smile/{model}.json",
    log:
        "results/logs/smile/{model}.log",
    benchmark:
        "results/benchmarks/smile/{model}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(30),
    params:
        data=lambda w: located(config["smile"]["data"]),
        hashes=lambda w: supplied_hashes(config["smile"]["data"]),
        maturities=config["smile"]["maturities"],
        paths=config["smile"]["paths"],
        settings=lambda w: SMILE_SETTINGS[w.model],
        code=code_of("markets/price_quotes.py", *KERNELS),
    script:
        "../scripts/markets/price_quotes.py"


rule smile:
    """Set each kernel's option prices against the market's."""
    input:
        smiles=lambda w: (
            []
            if missing_files(config["smile"]["data"])
            else expand("results/studies/smile/{model}.json", model=KERNELS)
        ),
    output:
        table=table_files("results/studies/smile"),
        figure=figure_files("results/studies/smile"),
    log:
        "results/logs/smile.log",
    benchmark:
        "results/benchmarks/smile.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        missing=lambda w: missing_files(config["smile"]["data"]),
        code=code_of("markets/smile.py"),
    script:
        "../scripts/markets/smile.py"


# ---- Does it forecast?
GROUPS, FORECAST_BATCHES = ["indices", "stocks"], 32


rule forecasts:
    """Score the rough model's daily forecasts against HAR and GARCH."""
    input:
        expand("results/studies/forecasts_{group}.md", group=GROUPS),


rule forecast_assets:
    """Forecast every day of a share of the assets from the past alone, with each forecaster."""
    input:
        raw=lambda w: raw(supplied_paths(config["forecasts"][w.group])),
    output:
        forecasts="results/studies/forecasts/{group}-{batch}.npz",
    log:
        "results/logs/forecasts/{group}-{batch}.log",
    benchmark:
        "results/benchmarks/forecasts/{group}-{batch}.tsv"
    wildcard_constraints:
        group=one_of(GROUPS),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(60),
    params:
        source=lambda w: located(config["forecasts"][w.group]),
        hashes=lambda w: supplied_hashes(config["forecasts"][w.group]),
        batches=FORECAST_BATCHES,
        design={key: config["forecasts"][key] for key in ("start", "end", "least_days", "paths")}
        | {"horizons": sorted(config["forecasts"]["horizons"])},
        settings=vars(settings_at("forecasts.fit", model="rough")),
        code=code_of("markets/forecast_assets.py", "rough"),
    script:
        "../scripts/markets/forecast_assets.py"


rule score_forecasts:
    """Tabulate the forecasters' losses on one group of assets."""
    input:
        batches=lambda w: expand(
            "results/studies/forecasts/{group}-{batch}.npz",
            group=w.group,
            batch=forecast_batches(config["forecasts"][w.group]),
        ),
    output:
        table=table_files("results/studies/forecasts_{group}", group=GROUPS),
        figure=figure_files("results/studies/forecasts_{group}", group=GROUPS),
    log:
        "results/logs/forecasts/{group}.log",
    benchmark:
        "results/benchmarks/forecasts/{group}.tsv"
    wildcard_constraints:
        group=one_of(GROUPS),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500, 20),
        runtime=growing(5),
    params:
        file=lambda w: config["forecasts"][w.group]["file"],
        horizons=sorted(config["forecasts"]["horizons"]),
        caption=caption("forecasts"),
        code=code_of("markets/score_forecasts.py"),
    script:
        "../scripts/markets/score_forecasts.py"
