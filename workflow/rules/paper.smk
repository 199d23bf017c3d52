rule table:
    input:
        fits=lambda wildcards: posterior_files(TABLES[wildcards.table]),
    output:
        report("results/tables/{table}.csv", caption="../report/table.rst", category="Tables"),
        multiext("results/tables/{table}", *TABLE_FORMS[1:]),
    log:
        "results/logs/table/{table}.log",
    benchmark:
        "results/benchmarks/table/{table}.tsv"
    wildcard_constraints:
        table="table[12]",
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        job=table_work,
    script:
        "../scripts/job.py"


rule figure:
    input:
        fits=lambda wildcards: posterior_files(FIGURE_ROWS[wildcards.figure]),
    output:
        report("results/figures/{figure}.png", caption="../report/given.rst", category="Figures"),
    log:
        "results/logs/figure/{figure}.log",
    benchmark:
        "results/benchmarks/figure/{figure}.tsv"
    wildcard_constraints:
        figure="|".join(FIGURE_ROWS) or "$^",
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        job=lambda wildcards: work(
            "fbm_sv.replication.figures:draw", name=wildcards.figure, rows=FIGURE_ROWS[wildcards.figure]
        ),
        caption=lambda wildcards: caption(wildcards.figure),
    script:
        "../scripts/job.py"
