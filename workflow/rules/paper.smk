rule table:
    input:
        lambda wildcards: posteriors(TABLES[wildcards.table]),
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
        rows=lambda wildcards: TABLES[wildcards.table],
        left_out=lambda wildcards: CATALOGUE.left_out if wildcards.table == "table2" else [],
        code=code_hash("paper/tables.py", "paper/printed/*"),
    script:
        "../scripts/table.py"


rule figure:
    input:
        lambda wildcards: posteriors(FIGURE_ROWS[wildcards.figure]),
    output:
        report("results/figures/{figure}.png", caption="../report/figure.rst", category="Figures"),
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
        rows=lambda wildcards: FIGURE_ROWS[wildcards.figure],
        caption=lambda wildcards: caption(wildcards.figure),
        code=code_hash("paper/figures.py", "paper/printed/*"),
    script:
        "../scripts/figure.py"
