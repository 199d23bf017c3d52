rule models:
    """Evidence that the other models are fitted correctly."""
    input:
        expand("results/studies/{study}.md", study=MODEL_TABLES),


rule exact:
    input:
        posteriors(study_rows("exact")),
    output:
        report("results/studies/exact.csv", caption="../report/study.rst", category="Studies"),
        multiext("results/studies/exact", *TABLE_FORMS[1:]),
    log:
        "results/logs/exact.log",
    benchmark:
        "results/benchmarks/exact.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2500),
        runtime=growing(30),
    params:
        rows=study_rows("exact"),
        code=code_hash("studies/exact.py"),
    script:
        "../scripts/exact.py"


rule stan:
    output:
        report("results/studies/stan.csv", caption="../report/study.rst", category="Studies"),
        multiext("results/studies/stan", *TABLE_FORMS[1:]),
    log:
        "results/logs/stan.log",
    benchmark:
        "results/benchmarks/stan.tsv"
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=growing(3000),
        runtime=growing(30),
    params:
        model=read_yaml(STAN_MODEL),
        fit={"seed": named_seed(CATALOGUE.base.seed, "stan"), **CONFIG["stan"]["fit"]},
        code=code_hash("studies/stan.py", *FITTING_CODE),
    script:
        "../scripts/stan.py"


rule model_speed:
    input:
        dataset_file("sim-B-0.3"),
    output:
        report("results/studies/model_speed.csv", caption="../report/study.rst", category="Studies"),
        multiext("results/studies/model_speed", *TABLE_FORMS[1:]),
    log:
        "results/logs/model_speed.log",
    benchmark:
        "results/benchmarks/model_speed.tsv"
    conda:
        ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        code=[code_hash(*FITTING_CODE, "general/shipped/*"), script_hash("models")],
    script:
        "../scripts/model_speed.py"
