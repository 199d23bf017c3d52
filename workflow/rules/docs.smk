rule docs:
    """Copy the tables and figures into docs/results."""
    input:
        expand("results/tables/{table}.md", table=SHOWN_TABLES),
        expand("results/figures/{figure}.png", figure=FIGURES),
    log:
        "results/logs/docs.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(200),
        runtime=growing(5),
    script:
        "../scripts/publish.py"


use rule docs as docs_studies with:
    input:
        expand("results/studies/{study}.md", study=[*PROOF_TABLES, *BENCHMARK_TABLES]),
        expand("results/studies/{study}.png", study=["calibration", "samplers"]),
    log:
        "results/logs/docs_studies.log",


use rule docs as docs_models with:
    input:
        rules.models.input,
    log:
        "results/logs/docs_models.log",


use rule docs as docs_history with:
    input:
        expand("results/studies/{file}", file=["rolling.md", "rolling.png", "backtest.md"]),
    log:
        "results/logs/docs_history.log",


localrules:
    docs,
    docs_studies,
    docs_models,
    docs_history,
