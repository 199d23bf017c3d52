# The measurements behind Table 3. docs/reproduction.md has the method.

# A comparison for each of Sim-A and Sim-B, each simulated path and each grid. It starts from the draws of a pilot.
PILOTS, COMPARISONS = {}, {}
for kind in "AB":
    for path in range(1, config["paper"]["comparison"]["paths"] + 1):
        dataset, pilot = f"sim-{kind}-{COMPARISON_HURST}" + (f"-path-{path}" if path > 1 else ""), None
        for steps, key in {PAPER_GRID: f"sim_{kind.lower()}", FINE_GRID: f"sim_{kind.lower()}_fine"}.items():
            name = f"{kind}-{path}-{steps}"
            settings = sampler_settings(name, f"paper.comparison.{key}", steps)
            # The grids share a pilot, and so a mass matrix, unless the config gives them different posteriors.
            posterior = {"priors": settings["priors"], "leverage": settings["leverage"]}
            if pilot is None or not posterior.items() <= PILOTS[pilot]["settings"].items():
                pilot, guided = name, sampler_settings(f"pilot-{name}", "paper.comparison.guided")
                PILOTS[pilot] = {"dataset": dataset, "settings": guided | posterior}
            COMPARISONS[name] = {"dataset": dataset, "settings": settings, "kind": kind, "pilot": pilot}

# Each row of Table 3 as one long fit, which is the paper's own method: 20,000 iterations, over four chains.
# They run only when asked for, as in results/fits/table3-A-hmc-10/report.html.
for kind in "AB":
    for steps in (PAPER_GRID, FINE_GRID):
        for sampler in [*printed_leapfrogs(kind, steps), "guided"]:
            settings = replace(PAPER, sampler=sampler, steps_per_day=steps, max_draws=5000, latent_ess=True)
            add_fit(f"table3-{kind}-{sampler}-{steps}", f"sim-{kind}-{COMPARISON_HURST}", settings)

# Finer grids on Sim-A, and on weak data. Few prices are not enough for that: free parameters of the volatility make a
# funnel, which forces a short step. So they are fixed.
KNOWN_VOLATILITY = {name: PAPER_TRUTH[name] for name in ("rho", "kappa", "mu_x", "sigma_x", "x0")}
KNOWN_VOLATILITY = config["paper"]["mesh"]["fit"].get("priors", {}) | KNOWN_VOLATILITY | {"hurst": COMPARISON_HURST}
GRID_STUDIES = {
    "mesh": {
        "dataset": f"sim-A-{COMPARISON_HURST}",
        "settings": sampler_settings("mesh", "paper.mesh.fit"),
        "design": {key: config["paper"]["mesh"][key] for key in ("steps_per_day", "iterations")},
    },
    "weak": {
        "dataset": f"sim-A-{COMPARISON_HURST}-days-{config['paper']['mesh']['weak']['days']}",
        "settings": sampler_settings("weak", "paper.mesh.fit", priors=KNOWN_VOLATILITY),
        "design": config["paper"]["mesh"]["weak"],
    },
}
STIFFNESS = {
    "dataset": f"sim-B-{COMPARISON_HURST}",
    "settings": sampler_settings("stiffness", "paper.comparison.guided"),
}


rule pilot:
    """Draw from the posterior of one simulated path, with the guided sampler."""
    input:
        dataset=lambda w: dataset_file(PILOTS[w.name]["dataset"]),
    output:
        pilot="results/samplers/pilots/{name}.npz",
    log:
        "results/logs/pilot/{name}.log",
    benchmark:
        "results/benchmarks/pilot/{name}.tsv"
    wildcard_constraints:
        name=one_of(PILOTS),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(900),
        runtime=growing(20),
    params:
        settings=lambda w: PILOTS[w.name]["settings"],
        code=code_of("samplers/pilot.py", "paper"),
    script:
        "../scripts/samplers/pilot.py"


rule run_samplers:
    """Fit one path on one grid with each sampler: ahmc, ahmc-gibbs, hmc and guided."""
    input:
        dataset=lambda w: dataset_file(COMPARISONS[w.name]["dataset"]),
        pilot=lambda w: f"results/samplers/pilots/{COMPARISONS[w.name]['pilot']}.npz",
    output:
        chains="results/samplers/chains/{name}.npz",
    log:
        "results/logs/comparison/{name}.log",
    benchmark:
        "results/benchmarks/comparison/{name}.tsv"
    wildcard_constraints:
        name=one_of(COMPARISONS),
    priority: 1
    conda:
        ENVIRONMENT
    threads: whole_machine if config["paper"]["comparison"]["exclusive"] else 1
    resources:
        mem_mb=growing(1200),
        runtime=comparison_minutes,
    params:
        settings=lambda w: COMPARISONS[w.name]["settings"],
        # Those that the paper runs on this grid, each with its numbers of leapfrogs, and ours.
        samplers=lambda w: printed_leapfrogs(
            COMPARISONS[w.name]["kind"], COMPARISONS[w.name]["settings"]["steps_per_day"]
        )
        | {"guided": []},
        code=code_of("samplers/run_samplers.py", "paper"),
    script:
        "../scripts/samplers/run_samplers.py"


rule refine_grid:
    """Run advanced and standard HMC on ever finer grids: at a fixed step (mesh), or tuned on weak data (weak)."""
    input:
        dataset=lambda w: dataset_file(GRID_STUDIES[w.study]["dataset"]),
    output:
        results="results/studies/{study}.csv",
    log:
        "results/logs/refine_grid/{study}.log",
    benchmark:
        "results/benchmarks/refine_grid/{study}.tsv"
    wildcard_constraints:
        study=one_of(GRID_STUDIES),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(
            10 + config["paper"]["mesh"]["iterations"] // 4 + config["paper"]["mesh"]["weak"]["trajectories"] // 10
        ),
    params:
        settings=lambda w: GRID_STUDIES[w.study]["settings"],
        design=lambda w: GRID_STUDIES[w.study]["design"],
        code=code_of("samplers/refine_grid.py", "paper"),
    script:
        "../scripts/samplers/refine_grid.py"


rule stiffness:
    """Find why Sim-B needs more leapfrogs than the paper gives."""
    input:
        dataset=dataset_file(STIFFNESS["dataset"]),
    output:
        results="results/studies/stiffness.csv",
        table=table_files("results/tables/stiffness"),
    log:
        "results/logs/stiffness.log",
    benchmark:
        "results/benchmarks/stiffness.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(900),
        runtime=growing(15),
    params:
        settings=STIFFNESS["settings"],
        design=config["paper"]["stiffness"],
        code=code_of("samplers/stiffness.py", "paper"),
    script:
        "../scripts/samplers/stiffness.py"
