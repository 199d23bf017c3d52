rule roughness:
    """It may run about ten more fits."""
    input:
        "results/fits/{name}/posterior.nc",
    output:
        "results/fits/{name}/roughness.csv",
    log:
        "results/logs/roughness/{name}.log",
    benchmark:
        "results/benchmarks/roughness/{name}.tsv"
    conda:
        ENVIRONMENT
    threads: fit_processes
    resources:
        mem_mb=fit_resource(sizing.fit_memory_mb),
        runtime=fit_resource(sizing.bridge_minutes),
    params:
        job=answer_work("roughness"),
    script:
        "../scripts/job.py"


rule compare:
    """It runs two more fits, and anneals all three."""
    input:
        "results/fits/{name}/posterior.nc",
    output:
        multiext("results/fits/{name}/compare", ".csv", "_priors.csv", ".png", ".json"),
    log:
        "results/logs/compare/{name}.log",
    benchmark:
        "results/benchmarks/compare/{name}.tsv"
    conda:
        ENVIRONMENT
    threads: fit_processes
    resources:
        mem_mb=fit_resource(sizing.fit_memory_mb),
        runtime=fit_resource(sizing.bridge_minutes),
    params:
        job=answer_work("compare"),
    script:
        "../scripts/job.py"


rule forecast:
    input:
        "results/fits/{name}/posterior.nc",
    output:
        multiext("results/fits/{name}/forecast", ".csv", ".png"),
    log:
        "results/logs/forecast/{name}.log",
    benchmark:
        "results/benchmarks/forecast/{name}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(15),
    params:
        job=answer_work("forecast"),
    script:
        "../scripts/job.py"


rule price:
    input:
        "results/fits/{name}/posterior.nc",
        quotes_for_smile,
    output:
        multiext("results/fits/{name}/smile", ".csv", ".png"),
    log:
        "results/logs/price/{name}.log",
    benchmark:
        "results/benchmarks/price/{name}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(15),
    params:
        job=answer_work("price"),
    script:
        "../scripts/job.py"
