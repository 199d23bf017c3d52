rule ticker_dataset:
    """It runs on the submit host, because compute nodes may have no network."""
    input:
        # Raw files count by their hashes, which are in the recipe, and not by their dates.
        lambda wildcards: [ancient(path) for path in dataset_job(wildcards).paths.values()],
    output:
        "results/datasets/{name}.json",
    log:
        "results/logs/dataset/{name}.log",
    benchmark:
        "results/benchmarks/dataset/{name}.tsv"
    wildcard_constraints:
        name=TICKER_DATASETS,
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, input, attempt: int(500 + 40 * input.size_mb) * attempt,
        runtime=growing(5),
    params:
        recipe=lambda wildcards: dataset_job(wildcards).recipe,
        roles=lambda wildcards: list(dataset_job(wildcards).paths),
        code=code_hash("pipeline/datasets.py", "data/request.py", "general/shipped/paper.yaml"),
    script:
        "../scripts/dataset.py"


use rule ticker_dataset as dataset with:
    wildcard_constraints:
        name=r"[\w.-]+",
    group:
        "datasets"


localrules:
    ticker_dataset,


ruleorder: ticker_dataset > dataset


rule fit:
    input:
        lambda wildcards: dataset_file(fit_job(wildcards).dataset),
    output:
        posterior="results/fits/{name}/posterior.nc",
        summary="results/fits/{name}/summary.csv",
        run="results/fits/{name}/run.json",
    log:
        "results/logs/fit/{name}.log",
    benchmark:
        "results/benchmarks/fit/{name}.tsv"
    # Long jobs start first, so that none is left to run alone at the end.
    priority: lambda wildcards: int(fit_job(wildcards).settings.sampler != "guided")
    conda:
        ENVIRONMENT
    threads: fit_processes
    resources:
        mem_mb=fit_resource(sizing.fit_memory_mb),
        runtime=fit_resource(sizing.fit_minutes),
    params:
        settings=lambda wildcards: vars(fit_job(wildcards).settings),
        code=code_hash("pipeline/fit_job.py", *FITTING_CODE),
    script:
        "../scripts/fit.py"


rule fit_page:
    input:
        "results/fits/{name}/posterior.nc",
    output:
        report("results/fits/{name}/report.html", caption="../report/fit_page.rst", category="Your datasets"),
    log:
        "results/logs/fit_page/{name}.log",
    benchmark:
        "results/benchmarks/fit_page/{name}.tsv"
    group:
        "pages"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_hash("analysis/fit_page.py", "analysis/fit_plots.py", "analysis/templates/*"),
    script:
        "../scripts/fit_page.py"
