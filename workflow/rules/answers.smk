# What follows from a fit. Each file can be asked for by its path, or by a key of its entry in `datasets`.
rule forecast:
    """Forecast volatility and risk for each of your datasets."""
    input:
        expand("results/fits/{name}/forecast.csv", name=config["datasets"]),


rule forecast_fit:
    """Forecast volatility, value at risk and expected shortfall from one fit."""
    input:
        posterior="results/fits/{name}/posterior.nc",
    output:
        multiext("results/fits/{name}/forecast", ".csv", ".png"),
    log:
        "results/logs/forecast/{name}.log",
    benchmark:
        "results/benchmarks/forecast/{name}.tsv"
    conda:
        fit_environment
    resources:
        mem_mb=growing(2000),
        runtime=growing(15),
    params:
        options=lambda w: entry_key(w.name, "forecast"),
        code=code_of("fits/forecast.py"),
    script:
        "../scripts/fits/forecast.py"


rule price_options:
    """Price options from one fit."""
    input:
        posterior="results/fits/{name}/posterior.nc",
        quotes=lambda w: raw(quote_files(w.name)),
    output:
        multiext("results/fits/{name}/smile", ".csv", ".png"),
    log:
        "results/logs/price/{name}.log",
    benchmark:
        "results/benchmarks/price/{name}.tsv"
    conda:
        fit_environment
    resources:
        mem_mb=growing(2000),
        runtime=growing(15),
    params:
        options=lambda w: entry_key(w.name, "price"),
        hashes=lambda w: list(quote_files(w.name).values()),
        code=code_of("fits/price.py"),
    script:
        "../scripts/fits/price.py"


rule compare_kernels:
    """Score one fit's rough kernel against two smooth ones, which takes two more fits."""
    input:
        posterior="results/fits/{name}/posterior.nc",
    output:
        multiext("results/fits/{name}/compare", ".csv", "_priors.csv", ".png", ".json"),
    log:
        "results/logs/compare/{name}.log",
    benchmark:
        "results/benchmarks/compare/{name}.tsv"
    conda:
        fit_environment
    threads: fit_processes
    resources:
        mem_mb=fit_resource(sizing.fit_memory_mb),
        runtime=fit_resource(sizing.bridge_minutes),
    params:
        code=code_of("fits/compare.py", *KERNELS),
    script:
        "../scripts/fits/compare.py"


rule bayes_factor:
    """Weigh one fit's evidence against H = ½, which may take ten more fits."""
    input:
        posterior="results/fits/{name}/posterior.nc",
    output:
        "results/fits/{name}/roughness.csv",
    log:
        "results/logs/roughness/{name}.log",
    benchmark:
        "results/benchmarks/roughness/{name}.tsv"
    conda:
        fit_environment
    threads: fit_processes
    resources:
        mem_mb=fit_resource(sizing.fit_memory_mb),
        runtime=fit_resource(sizing.bridge_minutes),
    params:
        code=code_of("fits/roughness.py"),
    script:
        "../scripts/fits/roughness.py"
