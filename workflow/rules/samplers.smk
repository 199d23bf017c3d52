rule pilot:
    """Posterior draws of one simulated path, from the guided sampler."""
    input:
        lambda wildcards: dataset_file(SAMPLERS.pilots[wildcards.name].dataset),
    output:
        "results/samplers/pilots/{name}.npz",
    log:
        "results/logs/pilot/{name}.log",
    benchmark:
        "results/benchmarks/pilot/{name}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(900),
        runtime=growing(20),
    params:
        settings=lambda wildcards: vars(SAMPLERS.pilots[wildcards.name].settings),
        code=code_hash("efficiency/pilot.py"),
    script:
        "../scripts/pilot.py"


rule comparison:
    """Every sampler's chains on one path and grid."""
    input:
        dataset=lambda wildcards: dataset_file(SAMPLERS.comparisons[wildcards.name].dataset),
        pilot=lambda wildcards: f"results/samplers/pilots/{SAMPLERS.comparisons[wildcards.name].pilot}.npz",
    output:
        "results/samplers/chains/{name}.npz",
    log:
        "results/logs/comparison/{name}.log",
    benchmark:
        "results/benchmarks/comparison/{name}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: comparison_threads
    resources:
        mem_mb=growing(1200),
        runtime=comparison_minutes,
    params:
        kind=lambda wildcards: SAMPLERS.comparisons[wildcards.name].kind,
        settings=lambda wildcards: vars(SAMPLERS.comparisons[wildcards.name].settings),
        code=code_hash("efficiency/comparison.py", "paper/printed_values.py", "paper/printed/table3.csv"),
    script:
        "../scripts/comparison.py"


rule mesh:
    input:
        dataset_file(SAMPLERS.studies["mesh"].dataset),
    output:
        "results/studies/mesh.csv",
    log:
        "results/logs/mesh.log",
    benchmark:
        "results/benchmarks/mesh.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1200),
        runtime=growing(10 + CONFIG["paper"]["mesh"]["iterations"] // 4),
    params:
        settings=vars(SAMPLERS.studies["mesh"].settings),
        meshes=CONFIG["paper"]["mesh"]["steps_per_day"],
        iterations=CONFIG["paper"]["mesh"]["iterations"],
        code=code_hash("efficiency/mesh.py"),
    script:
        "../scripts/mesh.py"


rule weak_data:
    input:
        dataset_file(SAMPLERS.studies["weak"].dataset),
    output:
        "results/studies/weak.csv",
    log:
        "results/logs/weak_data.log",
    benchmark:
        "results/benchmarks/weak_data.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1500),
        runtime=growing(10 + CONFIG["paper"]["mesh"]["weak"]["trajectories"] // 10),
    params:
        settings=vars(SAMPLERS.studies["weak"].settings),
        meshes=CONFIG["paper"]["mesh"]["weak"]["steps_per_day"],
        trajectories=CONFIG["paper"]["mesh"]["weak"]["trajectories"],
        code=code_hash("efficiency/mesh.py"),
    script:
        "../scripts/weak_data.py"


rule stiffness:
    input:
        dataset_file(SAMPLERS.studies["stiffness"].dataset),
    output:
        "results/studies/stiffness.csv",
    log:
        "results/logs/stiffness.log",
    benchmark:
        "results/benchmarks/stiffness.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(900),
        runtime=growing(15),
    params:
        settings=vars(SAMPLERS.studies["stiffness"].settings),
        options=CONFIG["paper"]["stiffness"],
        code=code_hash("efficiency/proxy_error.py"),
    script:
        "../scripts/stiffness.py"


rule sampler_tables:
    input:
        comparisons=comparison_files(),
        mesh="results/studies/mesh.csv",
        weak="results/studies/weak.csv",
        stiffness="results/studies/stiffness.csv",
    output:
        [
            report(f"results/tables/{name}.csv", caption=f"../report/{name}.rst", category="Tables")
            for name in SAMPLER_TABLES
        ],
        expand("results/tables/{name}{form}", name=SAMPLER_TABLES, form=TABLE_FORMS[1:]),
        autocorrelation=report(
            "results/figures/autocorrelation.png", caption="../report/autocorrelation.rst", category="Figures"
        ),
        mesh=report("results/figures/mesh.png", caption="../report/mesh.rst", category="Figures"),
    log:
        "results/logs/sampler_tables.log",
    benchmark:
        "results/benchmarks/sampler_tables.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000, 20),
        runtime=growing(5),
    params:
        kinds=comparison_kinds(),
        code=code_hash(
            "paper/table3.py",
            "paper/ratios.py",
            "paper/trials.py",
            "paper/leapfrogs.py",
            "paper/sampler_figures.py",
            "paper/printed/*",
        ),
    script:
        "../scripts/sampler_tables.py"


rule mesh_figure:
    input:
        rules.sampler_tables.output.mesh,
