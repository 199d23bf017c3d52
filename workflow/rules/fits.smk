rule ticker_dataset:
    """It runs on the submit host, because compute nodes may have no network."""
    input:
        # Raw files count by their hashes, which are in the recipe, and not by their dates.
        raw=lambda wildcards: [ancient(as_input(path)) for path in dataset_job(wildcards).paths.values()],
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
        job=dataset_work,
    script:
        "../scripts/job.py"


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
        dataset=lambda wildcards: dataset_file(fit_job(wildcards).dataset),
    output:
        posterior="results/fits/{name}/posterior.nc",
        summary="results/fits/{name}/summary.csv",
        run="results/fits/{name}/run.json",
    log:
        "results/logs/fit/{name}.log",
    benchmark:
        "results/benchmarks/fit/{name}.tsv"
    wildcard_constraints:
        name=rf"(?!(?:{UPDATES})(?:/|\.log$|\.tsv$|$))[\w.-]+",
    # Long jobs start first, so that none is left to run alone at the end.
    priority: lambda wildcards: int(not fit_job(wildcards).settings.is_guided)
    conda:
        ENVIRONMENT
    threads: fit_processes
    resources:
        mem_mb=fit_resource(sizing.fit_memory_mb),
        runtime=fit_resource(sizing.fit_minutes),
    params:
        job=fit_work,
    script:
        "../scripts/job.py"


rule update:
    """It runs on the submit host, because it is brief and may need the network."""
    input:
        posterior=lambda wildcards: as_input(CATALOGUE.updates[wildcards.name].posterior),
    output:
        expand("results/fits/{{name}}/{file}", file=("posterior.nc", "summary.csv", "run.json")),
    log:
        "results/logs/update/{name}.log",
    benchmark:
        "results/benchmarks/update/{name}.tsv"
    wildcard_constraints:
        name=UPDATES,
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(30),
    params:
        job=update_work,
    script:
        "../scripts/job.py"


rule fit_page:
    input:
        posterior="results/fits/{name}/posterior.nc",
        comparison=comparison_for_page,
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
        job=work("fbm_sv.pipeline.page_job:make_page"),
    script:
        "../scripts/job.py"
