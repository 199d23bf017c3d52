rule rolling:
    """Does H move? Each window is a job."""
    input:
        lambda wildcards: posteriors(study_rows("rolling")),
    output:
        report("results/studies/rolling.csv", caption="../report/rolling.rst", category="Studies"),
        multiext("results/studies/rolling", *TABLE_FORMS[1:]),
        report("results/studies/rolling.png", caption="../report/rolling.rst", category="Studies"),
    log:
        "results/logs/rolling.log",
    benchmark:
        "results/benchmarks/rolling.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=lambda wildcards: study_rows("rolling"),
        code=code_hash("studies/rolling.py"),
    script:
        "../scripts/rolling.py"


rule backtest_month:
    input:
        dataset_file(STUDIES.backtest_dataset),
    output:
        "results/studies/backtest/{month}.csv",
    log:
        "results/logs/backtest_month/{month}.log",
    benchmark:
        "results/benchmarks/backtest_month/{month}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(30),
    params:
        span=lambda wildcards: STUDIES.backtest_spans[wildcards.month],
        models=STUDIES.backtest_models(),
        options={key: CONFIG["backtest"][key] for key in ("window", "horizons", "paths")},
        code=code_hash("studies/backtest.py", *FITTING_CODE),
    script:
        "../scripts/backtest_month.py"


rule backtest:
    """Daily forecasts against H = 1/2 and the GARCH family. Each month is a job."""
    input:
        backtest_files,
    output:
        report("results/studies/backtest.csv", caption="../report/backtest.rst", category="Studies"),
        multiext("results/studies/backtest", *TABLE_FORMS[1:]),
    log:
        "results/logs/backtest.log",
    benchmark:
        "results/benchmarks/backtest.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        window=CONFIG["backtest"]["window"],
        code=code_hash("studies/backtest_report.py"),
    script:
        "../scripts/backtest.py"
