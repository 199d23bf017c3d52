rule roughness_table:
    input:
        expand("results/fits/{name}/roughness.csv", name=fit_names(CATALOGUE.roughness_rows())),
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
        rows=CATALOGUE.roughness_rows(),
        code=code_hash("paper/sensitivity.py"),
    script:
        "../scripts/roughness_table.py"


rule sensitivity:
    input:
        posteriors(CATALOGUE.sensitivity),
    output:
        report("results/tables/sensitivity.csv", caption="../report/sensitivity.rst", category="Tables"),
        multiext("results/tables/sensitivity", *TABLE_FORMS[1:]),
        report("results/figures/offset.png", caption="../report/offset.rst", category="Figures"),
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
        rows=CATALOGUE.sensitivity,
        code=code_hash("paper/sensitivity.py", "paper/printed/*"),
    script:
        "../scripts/sensitivity.py"


rule verdicts:
    input:
        fits=posteriors(paper_rows()),
        comparisons=comparison_files(),
        mesh="results/studies/mesh.csv",
        weak="results/studies/weak.csv",
    output:
        report("results/tables/verdicts.csv", caption="../report/verdicts.rst", category="Tables"),
        multiext("results/tables/verdicts", *TABLE_FORMS[1:]),
        sentences="results/summary.json",
        figure=report("results/figures/summary.png", caption="../report/summary.rst", category="Overview"),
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
        rows=PAPER_ROWS,
        kinds=comparison_kinds(),
        code=code_hash("paper/summary.py", "paper/printed/*"),
    script:
        "../scripts/verdicts.py"
