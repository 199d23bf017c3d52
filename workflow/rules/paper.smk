# The tables and figures. Whatever a rule declares in results/tables or results/figures is part of the default run and
# of results/report.html. A figure's caption is the file of its name in workflow/report.
rule table1:
    """Table 1: the posteriors on simulated data."""
    input:
        fits=posteriors(TABLE1),
    output:
        table=table_files("results/tables/table1"),
    log:
        "results/logs/table1.log",
    benchmark:
        "results/benchmarks/table1.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=TABLE1,
        code=code_of("paper/table1.py"),
    script:
        "../scripts/paper/table1.py"


rule table2:
    """Table 2: the posteriors for the S&P 500, and its volatility."""
    input:
        fits=lambda w: posteriors(table2_rows()),
    output:
        table=table_files("results/tables/table2"),
        figure=figure_files("results/figures/volatility"),
    log:
        "results/logs/table2.log",
    benchmark:
        "results/benchmarks/table2.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=lambda w: table2_rows(),
        left_out=lambda w: left_out(),
        code=code_of("paper/table2.py"),
    script:
        "../scripts/paper/table2.py"


rule table3:
    """Table 3: the samplers' efficiency, ratios and autocorrelations."""
    input:
        chains=expand("results/samplers/chains/{name}.npz", name=COMPARISONS),
    output:
        table=table_files("results/tables/table3"),
        ratios=table_files("results/tables/ratios"),
        settings=table_files("results/tables/settings"),
        figure=figure_files("results/figures/autocorrelation"),
        conclusions="results/samplers/conclusions.json",
    log:
        "results/logs/table3.log",
    benchmark:
        "results/benchmarks/table3.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, 20),
        runtime=growing(5),
    params:
        kinds=[(job["kind"], job["settings"]["steps_per_day"]) for job in COMPARISONS.values()],
        code=code_of("paper/table3.py"),
    script:
        "../scripts/paper/table3.py"


rule plot_traces:
    """Figures 1 and 2: the traces on Sim-A and Sim-B."""
    input:
        fits=lambda w: posteriors([TRACES[w.figure]]),
    output:
        figure=figure_files("results/figures/{figure}", figure=TRACES),
    log:
        "results/logs/figure/{figure}.log",
    benchmark:
        "results/benchmarks/figure/{figure}.tsv"
    wildcard_constraints:
        figure=one_of(TRACES),
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=lambda w: [TRACES[w.figure]],
        caption=lambda w: caption(w.figure),
        code=code_of("paper/plot_traces.py"),
    script:
        "../scripts/paper/plot_traces.py"


rule plot_intervals:
    """Plot Table 1 (simulated) or Table 2 (real) as intervals, ours against the paper's."""
    input:
        fits=lambda w: posteriors(TABLE1 if w.data == "simulated" else table2_rows()),
    output:
        figure=figure_files("results/figures/intervals_{data}", data=["simulated", "real"]),
    log:
        "results/logs/figure/intervals_{data}.log",
    benchmark:
        "results/benchmarks/figure/intervals_{data}.tsv"
    wildcard_constraints:
        data="simulated|real",
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=lambda w: TABLE1 if w.data == "simulated" else table2_rows(),
        caption=lambda w: caption(f"intervals_{w.data}"),
        code=code_of("paper/plot_intervals.py"),
    script:
        "../scripts/paper/plot_intervals.py"


rule mesh:
    """Plot what a finer grid does to advanced and standard HMC."""
    input:
        mesh="results/studies/mesh.csv",
        weak="results/studies/weak.csv",
    output:
        figure=figure_files("results/figures/mesh"),
    log:
        "results/logs/mesh.log",
    benchmark:
        "results/benchmarks/mesh.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_of("paper/mesh.py"),
    script:
        "../scripts/paper/mesh.py"


rule sensitivity:
    """Show how the paper's H depends on choices that it leaves open."""
    input:
        fits=lambda w: posteriors(sensitivity_rows()),
        evidence=lambda w: expand("results/fits/{name}/roughness.csv", name=fit_names(weighed_rows())),
    output:
        table=table_files("results/tables/sensitivity"),
        figure=figure_files("results/figures/offset"),
        roughness=table_files("results/tables/roughness"),
    log:
        "results/logs/sensitivity.log",
    benchmark:
        "results/benchmarks/sensitivity.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=lambda w: sensitivity_rows(),
        weighed=lambda w: weighed_rows(),
        code=code_of("paper/sensitivity.py"),
    script:
        "../scripts/paper/sensitivity.py"


rule rough:
    """Show the S&P 500's H under the rough model, series by series."""
    input:
        fits=lambda w: posteriors(rough_rows()),
    output:
        table=table_files("results/tables/rough"),
        figure=figure_files("results/figures/rough_intervals"),
    log:
        "results/logs/rough.log",
    benchmark:
        "results/benchmarks/rough.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 30),
        runtime=growing(5),
    params:
        rows=lambda w: rough_rows(),
        code=code_of("paper/rough.py"),
    script:
        "../scripts/paper/rough.py"


rule verdicts:
    """Judge each claim of the paper by a stated rule."""
    input:
        fits=lambda w: posteriors(sum(paper_rows().values(), [])),
        samplers="results/samplers/conclusions.json",
        mesh="results/studies/mesh.csv",
        weak="results/studies/weak.csv",
    output:
        table=table_files("results/tables/verdicts"),
        figure=figure_files("results/figures/summary"),
        sentences="results/summary.json",
    log:
        "results/logs/verdicts.log",
    benchmark:
        "results/benchmarks/verdicts.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, 20),
        runtime=growing(5),
    params:
        rows=lambda w: paper_rows(),
        code=code_of("paper/verdicts.py"),
    script:
        "../scripts/paper/verdicts.py"
