# Checks against known answers. Each has its own key in the config, and its results in results/studies.
rule proof:
    """Run every check against a known answer."""
    input:
        expand(
            "results/studies/{check}.md",
            check=["calibration", "reference", "agreement", "discretisation", "exact", "stan", "recovery"],
        ),
        expand("results/studies/{check}.md", check=["rough_calibration", "known_truth", "kernels"]),


# ---- Simulation-based calibration of the paper's model and the rough one, in batches of so many replicates.
REPLICATES_A_JOB = 50
CALIBRATIONS = {
    "calibration": {"model": "paper", "cases": ["A", "B", "C", "planted"]},
    "rough_calibration": {"model": "rough", "cases": ["A", "realized", "both", "all", "planted"]},
}
for study, design in CALIBRATIONS.items():
    design["settings"] = settings_at(f"{study}.fit", Settings(model=design["model"]), priors=config[study]["priors"])
    design["batches"] = [
        range(config[study]["replicates"])[first : first + REPLICATES_A_JOB]
        for first in range(0, config[study]["replicates"], REPLICATES_A_JOB)
    ]


rule calibrate:
    """Draw parameters from the prior, simulate and fit, and rank each true value among the draws."""
    output:
        ranks="results/studies/{study}/{case}-{batch}.csv",
    log:
        "results/logs/{study}/{case}-{batch}.log",
    benchmark:
        "results/benchmarks/{study}/{case}-{batch}.tsv"
    wildcard_constraints:
        study=one_of(CALIBRATIONS),
    conda:
        lambda w: environment_for(CALIBRATIONS[w.study]["settings"].model)
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(30),
    params:
        settings=lambda w: vars(CALIBRATIONS[w.study]["settings"]),
        days=lambda w: config[w.study]["days"],
        seeds=lambda w: [seed_of(f"{w.study}-{w.case}-{x}") for x in CALIBRATIONS[w.study]["batches"][int(w.batch)]],
        code=lambda w: code_of("checks/calibrate.py", CALIBRATIONS[w.study]["settings"].model),
    script:
        "../scripts/checks/calibrate.py"


rule test_ranks:
    """Test whether those ranks are uniform, as they are if the sampler is exact."""
    input:
        ranks=lambda w: expand(
            "results/studies/{study}/{case}-{batch}.csv",
            study=w.study,
            case=CALIBRATIONS[w.study]["cases"],
            batch=range(len(CALIBRATIONS[w.study]["batches"])),
        ),
    output:
        table=table_files("results/studies/{study}", study=CALIBRATIONS),
        figure=figure_files("results/studies/{study}", study=CALIBRATIONS),
    log:
        "results/logs/test_ranks/{study}.log",
    benchmark:
        "results/benchmarks/test_ranks/{study}.tsv"
    wildcard_constraints:
        study=one_of(CALIBRATIONS),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        caption=caption("calibration"),
        code=code_of("checks/calibration.py"),
    script:
        "../scripts/checks/calibration.py"


# ---- The paper's model
REFERENCE = []
for label, window in config["paper"]["windows"].items():
    for offset in (0, "free"):
        for sampler in ("ahmc", "guided"):
            settings = settings_at("reference.fit", offset=offset, sampler=sampler)
            name = add_fit(f"reference-{label}-{offset}-{sampler}", f"real-B-{label}", settings)
            REFERENCE.append({"start": window["start"], "offset": str(offset), "sampler": sampler, "fit": name})

FIRST_WINDOW = next(iter(config["paper"]["windows"]))
DISCRETISATION = [
    {
        "dataset": name,
        "fit": add_fit(f"steps-{name}-{steps}", name, settings_at("discretisation.fit", steps_per_day=steps)),
    }
    for name in ("sim-B-0.3", f"real-A-{FIRST_WINDOW}", f"real-B-{FIRST_WINDOW}")
    for steps in config["discretisation"]["steps_per_day"]
]


rule reference:
    """Check dataset B against an independent prototype's posteriors."""
    input:
        fits=lambda w: posteriors(available(REFERENCE)),
    output:
        table=table_files("results/studies/reference"),
    log:
        "results/logs/reference.log",
    benchmark:
        "results/benchmarks/reference.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=lambda w: available(REFERENCE),
        code=code_of("checks/reference.py"),
    script:
        "../scripts/checks/reference.py"


rule discretisation:
    """Check how the posterior moves as the grid is refined."""
    input:
        fits=lambda w: posteriors(available(DISCRETISATION)),
    output:
        table=table_files("results/studies/discretisation"),
    log:
        "results/logs/discretisation.log",
    benchmark:
        "results/benchmarks/discretisation.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=lambda w: available(DISCRETISATION),
        code=code_of("checks/discretisation.py"),
    script:
        "../scripts/checks/discretisation.py"


# ---- Other models, each on data simulated from it
EXACT = []
for hurst in config["exact"]["hurst"]:
    truth = config["exact"]["fixed"] | {"hurst": hurst}
    settings = settings_at("exact.fit", model="noisy-fou", priors=config["exact"]["fixed"])
    EXACT.append(truth | {"fit": add_example(f"sim-exact-{hurst}", settings, config["exact"]["days"], truth)})

RECOVERY = [
    {"fit": add_example(f"sim-recovery-{x}", settings_at("recovery.fit", **{key: x}), config["recovery"]["days"], {})}
    for key, choices in {"leverage": ["fractional", "innovation", "none"], "model": model_names()}.items()
    for x in choices
    if x != "paper"
]
STAN_MODEL = read_yaml(ROOT / "config" / "models" / "autoregressive.yaml")


rule simulate_example:
    """Simulate any model at its example values."""
    output:
        dataset="results/datasets/{name}.json",
    log:
        "results/logs/dataset/{name}.log",
    benchmark:
        "results/benchmarks/dataset/{name}.tsv"
    wildcard_constraints:
        name=one_of(EXAMPLES),
    priority: 2
    group:
        "datasets"
    conda:
        fit_environment
    resources:
        mem_mb=growing(700),
        runtime=growing(5),
    params:
        recipe=lambda w: EXAMPLES[w.name],
        code=lambda w: code_of("checks/simulate_example.py", EXAMPLES[w.name]["example"]),
    script:
        "../scripts/checks/simulate_example.py"


rule exact:
    """Check a Gaussian model against its exact posterior."""
    input:
        fits=posteriors(EXACT),
    output:
        table=table_files("results/studies/exact"),
    log:
        "results/logs/exact.log",
    benchmark:
        "results/benchmarks/exact.tsv"
    conda:
        PEERS_ENVIRONMENT
    resources:
        mem_mb=growing(2500, 20),
        runtime=growing(30),
    params:
        rows=EXACT,
        code=code_of("checks/exact.py"),
    script:
        "../scripts/checks/exact.py"


rule recovery:
    """Check that each shipped model recovers its own parameters."""
    input:
        fits=posteriors(RECOVERY),
    output:
        table=table_files("results/studies/recovery"),
    log:
        "results/logs/recovery.log",
    benchmark:
        "results/benchmarks/recovery.tsv"
    conda:
        PEERS_ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=RECOVERY,
        code=code_of("checks/recovery.py"),
    script:
        "../scripts/checks/recovery.py"


rule stan:
    """Check a discrete-time model against Stan's published posterior."""
    output:
        table=table_files("results/studies/stan"),
    log:
        "results/logs/stan.log",
    benchmark:
        "results/benchmarks/stan.tsv"
    conda:
        PEERS_ENVIRONMENT
    threads: 2
    resources:
        mem_mb=growing(3000),
        runtime=growing(30),
    params:
        model=STAN_MODEL,
        options={"seed": seed_of("stan"), **config["stan"]["fit"]},
        code=code_of("checks/stan.py", STAN_MODEL),
    script:
        "../scripts/checks/stan.py"


# ---- The rough model, on a simulated market that shares nothing with it. Every second path has jumps.
KNOWN_TRUTH = {model: vars(settings_at("known_truth.fit", model=model)) for model in ("rough", "paper")}


rule estimate_hurst:
    """Estimate H on one path, by each method from each kind of series."""
    output:
        estimates="results/studies/known_truth/{hurst}-{path}.csv",
    log:
        "results/logs/known_truth/{hurst}-{path}.log",
    benchmark:
        "results/benchmarks/known_truth/{hurst}-{path}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(30),
    params:
        market=lambda w: {
            "hurst": float(w.hurst),
            "has_jumps": int(w.path) % 2 == 1,
            "days": config["known_truth"]["days"],
            "seed": seed_of(f"known-truth-{w.hurst}-{w.path}"),
        },
        models=lambda w: {
            model: settings
            for model, settings in KNOWN_TRUTH.items()
            if model == "rough" or int(w.path) < config["known_truth"]["paper_paths"]
        },
        code=code_of("checks/estimate_hurst.py", "rough", "paper"),
    script:
        "../scripts/checks/estimate_hurst.py"


rule known_truth:
    """Check how well each method finds H where it is known."""
    input:
        estimates=expand(
            "results/studies/known_truth/{hurst}-{path}.csv",
            hurst=config["known_truth"]["hurst"],
            path=range(config["known_truth"]["paths"]),
        ),
    output:
        table=table_files("results/studies/known_truth"),
        figure=figure_files("results/studies/known_truth"),
    log:
        "results/logs/known_truth.log",
    benchmark:
        "results/benchmarks/known_truth.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_of("checks/known_truth.py"),
    script:
        "../scripts/checks/known_truth.py"


KERNEL_SETTINGS = vars(settings_at("kernels.fit", model="rough"))


rule score_kernels:
    """Compare the three kernels on one path, whose own kernel is known."""
    output:
        scores="results/studies/kernels/{case}_{kind}_{path}.json",
    log:
        "results/logs/kernels/{case}_{kind}_{path}.log",
    benchmark:
        "results/benchmarks/kernels/{case}_{kind}_{path}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(30),
    params:
        days=config["kernels"]["days"],
        settings=lambda w: KERNEL_SETTINGS | {"seed": seed_of(f"kernels-{w.kind}-{w.path}")},
        code=code_of("checks/score_kernels.py", *KERNELS),
    script:
        "../scripts/checks/score_kernels.py"


rule kernels:
    """Check how often `fbm-sv compare` picks the true kernel."""
    input:
        scores=[
            f"results/studies/kernels/{case}_{kind}_{path}.json"
            for case, count in config["kernels"]["paths"].items()
            for kind in KERNELS
            for path in range(count)
        ],
    output:
        table=table_files("results/studies/kernels"),
    log:
        "results/logs/kernels.log",
    benchmark:
        "results/benchmarks/kernels.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_of("checks/kernels.py"),
    script:
        "../scripts/checks/kernels.py"
