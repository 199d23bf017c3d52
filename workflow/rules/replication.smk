rule roughness_table:
    input:
        answers=expand("results/fits/{name}/roughness.csv", name=fit_names(PAPER.roughness_rows())),
    output:
        report("results/tables/roughness.csv", caption="../report/roughness.rst", category="Tables"),
        multiext("results/tables/roughness", *TABLE_FORMS[1:]),
    log:
        "results/logs/roughness_table.log",
    benchmark:
        "results/benchmarks/roughness_table.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        job=work("fbm_sv.replication.sensitivity:roughness_table", rows=PAPER.roughness_rows()),
    script:
        "../scripts/job.py"


rule sensitivity:
    input:
        fits=posterior_files(PAPER.sensitivity),
    output:
        report("results/tables/sensitivity.csv", caption="../report/sensitivity.rst", category="Tables"),
        report("results/figures/offset.png", caption="../report/offset.rst", category="Figures"),
        multiext("results/tables/sensitivity", *TABLE_FORMS[1:]),
    log:
        "results/logs/sensitivity.log",
    benchmark:
        "results/benchmarks/sensitivity.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        job=work("fbm_sv.replication.sensitivity:sensitivity_report", rows=PAPER.sensitivity),
    script:
        "../scripts/job.py"


rule rough:
    input:
        fits=posterior_files(PAPER.rough),
    output:
        report("results/tables/rough.csv", caption="../report/rough_intervals.rst", category="Tables"),
        report("results/figures/rough_intervals.png", caption="../report/rough_intervals.rst", category="Figures"),
        multiext("results/tables/rough", *TABLE_FORMS[1:]),
    log:
        "results/logs/rough.log",
    benchmark:
        "results/benchmarks/rough.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 30),
        runtime=growing(5),
    params:
        job=work("fbm_sv.replication.rough_report:rough_report", rows=PAPER.rough),
    script:
        "../scripts/job.py"


rule verdicts:
    input:
        fits=posterior_files(paper_rows()),
        samplers="results/samplers/conclusions.json",
    output:
        report("results/tables/verdicts.csv", caption="../report/verdicts.rst", category="Tables"),
        report("results/figures/summary.png", caption="../report/summary.rst", category="Overview"),
        "results/summary.json",
        multiext("results/tables/verdicts", *TABLE_FORMS[1:]),
    log:
        "results/logs/verdicts.log",
    benchmark:
        "results/benchmarks/verdicts.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000, 20),
        runtime=growing(5),
    params:
        job=work("fbm_sv.replication.summary:conclude", rows=PAPER_ROWS),
    script:
        "../scripts/job.py"
