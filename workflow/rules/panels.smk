checkpoint panel_data:
    """It runs on the submit host, because tickers need the network."""
    output:
        index_file="results/panels/{name}/index.json",
        data=directory("results/panels/{name}/data"),
    log:
        "results/logs/panel_data/{name}.log",
    benchmark:
        "results/benchmarks/panel_data/{name}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(30),
    params:
        job=panel_data_work,
    script:
        "../scripts/job.py"


rule panel_batch:
    input:
        listing=ancient("results/panels/{name}/data/batch-{batch}.json"),
    output:
        "results/panels/{name}/batches/{batch}.json",
    log:
        "results/logs/panel_batch/{name}-{batch}.log",
    benchmark:
        "results/benchmarks/panel_batch/{name}-{batch}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=panel_batch_minutes,
    params:
        job=panel_batch_work,
    script:
        "../scripts/job.py"


rule panel:
    input:
        unpack(panel_inputs),
    output:
        "results/panels/{name}/panel.csv",
        report("results/panels/{name}/report.html", caption="../report/panel.rst", category="Your datasets"),
    log:
        "results/logs/panel/{name}.log",
    benchmark:
        "results/benchmarks/panel/{name}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700),
        runtime=growing(5),
    params:
        job=panel_work,
    script:
        "../scripts/job.py"
