rule benchmarks:
    """Speed and memory. It needs the peers."""
    input:
        expand("results/studies/{study}.md", study=BENCHMARK_TABLES),


rule gradient_speed:
    input:
        dataset_file("sim-B-0.3"),
    output:
        report("results/studies/gradient.csv", caption="../report/gradient.rst", category="Studies"),
        multiext("results/studies/gradient", *TABLE_FORMS[1:]),
    log:
        "results/logs/gradient_speed.log",
    benchmark:
        "results/benchmarks/gradient_speed.tsv"
    conda:
        PEERS_ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        code=[code_hash("pipeline/fit_job.py"), script_hash("gradient", "jax_model")],
    script:
        "../scripts/gradient_speed.py"


rule sampler_race:
    input:
        dataset_file("{name}"),
    output:
        "results/studies/samplers/{name}.json",
    log:
        "results/logs/sampler_race/{name}.log",
    benchmark:
        "results/benchmarks/sampler_race/{name}.tsv"
    conda:
        PEERS_ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    params:
        options=CONFIG["benchmark"]["samplers"],
        seed=lambda wildcards: named_seed(CATALOGUE.base.seed, f"race-{wildcards.name}"),
        code=[code_hash("pipeline/fit_job.py"), script_hash("race", "peers", "jax_model")],
    script:
        "../scripts/sampler_race.py"


rule sampler_speed:
    input:
        race_files,
    output:
        report("results/studies/samplers.csv", caption="../report/samplers.rst", category="Studies"),
        multiext("results/studies/samplers", *TABLE_FORMS[1:]),
        report("results/studies/samplers.png", caption="../report/samplers.rst", category="Studies"),
    log:
        "results/logs/sampler_speed.log",
    benchmark:
        "results/benchmarks/sampler_speed.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_hash("studies/sampler_tables.py"),
    script:
        "../scripts/sampler_speed.py"


rule scaling:
    input:
        scaling_files,
    output:
        report("results/studies/scaling.csv", caption="../report/scaling.rst", category="Studies"),
        multiext("results/studies/scaling", *TABLE_FORMS[1:]),
    log:
        "results/logs/scaling.log",
    benchmark:
        "results/benchmarks/scaling.tsv"
    conda:
        ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(3000),
        runtime=growing(60),
    params:
        options=CONFIG["benchmark"]["scaling"],
        code=[code_hash("pipeline/fit_job.py"), script_hash("scaling")],
    script:
        "../scripts/scaling.py"
