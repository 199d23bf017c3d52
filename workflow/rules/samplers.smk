rule pilot:
    """Posterior draws of one simulated path, from the guided sampler."""
    input:
        dataset=lambda wildcards: dataset_file(SAMPLERS.pilots[wildcards.name].dataset),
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
        job=lambda wildcards: sampler_work("pilot:Pilot.run", SAMPLERS.pilots[wildcards.name]),
    script:
        "../scripts/job.py"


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
        job=comparison_work,
    script:
        "../scripts/job.py"


rule mesh:
    input:
        dataset=dataset_file(SAMPLERS.studies["mesh"].dataset),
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
        job=sampler_work(
            "mesh:mesh_acceptance",
            SAMPLERS.studies["mesh"],
            meshes=CONFIG["paper"]["mesh"]["steps_per_day"],
            iterations=CONFIG["paper"]["mesh"]["iterations"],
        ),
    script:
        "../scripts/job.py"


rule weak_data:
    input:
        dataset=dataset_file(SAMPLERS.studies["weak"].dataset),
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
        job=sampler_work(
            "mesh:mesh_leapfrogs",
            SAMPLERS.studies["weak"],
            meshes=CONFIG["paper"]["mesh"]["weak"]["steps_per_day"],
            trajectories=CONFIG["paper"]["mesh"]["weak"]["trajectories"],
        ),
    script:
        "../scripts/job.py"


rule stiffness:
    input:
        dataset=dataset_file(SAMPLERS.studies["stiffness"].dataset),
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
        job=sampler_work(
            "proxy_error:leapfrogs_by_tau",
            SAMPLERS.studies["stiffness"],
            leapfrogs=sim_b_leapfrogs(),
            **CONFIG["paper"]["stiffness"],
        ),
    script:
        "../scripts/job.py"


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
        report("results/figures/autocorrelation.png", caption="../report/autocorrelation.rst", category="Figures"),
        report("results/figures/mesh.png", caption="../report/mesh.rst", category="Figures"),
        "results/samplers/conclusions.json",
        expand("results/tables/{name}{form}", name=SAMPLER_TABLES, form=TABLE_FORMS[1:]),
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
        job=work("fbm_sv.replication.sampler_report:sampler_report", kinds=comparison_kinds()),
    script:
        "../scripts/job.py"
