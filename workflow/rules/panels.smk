# The entries of `panels`: many assets, read once and fitted in batches.
with plain_errors():
    PANELS = {name: panel_job(name, entry, config["fit"]) for name, entry in config["panels"].items()}


checkpoint read_panel:
    """Read a panel's assets and share them among batches, on the submit host, as tickers need the network."""
    output:
        index_file="results/panels/{name}/index.json",
        data=directory("results/panels/{name}/data"),
    log:
        "results/logs/panel_data/{name}.log",
    benchmark:
        "results/benchmarks/panel_data/{name}.tsv"
    wildcard_constraints:
        name=one_of(PANELS),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(30),
    params:
        recipe=lambda w: PANELS[w.name].recipe,
        latest=lambda w: market_so_far("panels", w.name),
        code=code_of("panels/read.py"),
    script:
        "../scripts/panels/read.py"


rule fit_batch:
    """Fit the assets of one batch of a panel."""
    input:
        listing=ancient("results/panels/{name}/data/batch-{batch}.json"),
    output:
        rows="results/panels/{name}/batches/{batch}.json",
    log:
        "results/logs/panel_batch/{name}-{batch}.log",
    benchmark:
        "results/benchmarks/panel_batch/{name}-{batch}.tsv"
    conda:
        lambda w: environment_for(PANELS[w.name].settings.model)
    resources:
        mem_mb=growing(1000),
        runtime=panel_batch_minutes,
    params:
        settings=lambda w: vars(PANELS[w.name].settings),
        are_downloads=lambda w: bool(PANELS[w.name].recipe["tickers"]),
        code=lambda w: code_of("panels/fit_batch.py", PANELS[w.name].settings.model),
    script:
        "../scripts/panels/fit_batch.py"


rule tabulate_panel:
    """Write a panel's table and page."""
    input:
        index_file="results/panels/{name}/index.json",
        batches=batches_of_panel,
    output:
        table="results/panels/{name}/panel.csv",
        page=report("results/panels/{name}/report.html", caption="../report/panel.rst", category="Your datasets"),
    log:
        "results/logs/panel/{name}.log",
    benchmark:
        "results/benchmarks/panel/{name}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(5),
    params:
        model=lambda w: PANELS[w.name].settings.built_model().name,
        code=code_of("panels/tabulate.py"),
    script:
        "../scripts/panels/tabulate.py"
