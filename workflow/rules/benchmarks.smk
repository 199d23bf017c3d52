# Speed and memory. A job that is timed takes all cores, so that locally nothing runs beside it.
BENCHMARK = config["benchmark"]


rule benchmarks:
    """Run every benchmark of speed and memory that the data allow."""
    input:
        expand("results/studies/{table}.md", table=["samplers", "gradient", "growth"]),
        lambda w: [] if remedy(*TIMED_FITS) else "results/studies/scaling.md",
        lambda w: [] if remedy(*TIMED_UPDATES) or missing_files(BENCHMARK["panel"]) else "results/studies/updates.md",


RACES = [f"sim-{kind}-{hurst}" for kind in "AB" for hurst in (0.3, 0.7)]
RACES += [f"real-{kind}-{FIRST_WINDOW}" for kind in "ABC"]


rule race:
    """Run our samplers, NumPyro's and BlackJAX's on one dataset, one after another."""
    input:
        dataset="results/datasets/{name}.json",
    output:
        race="results/studies/samplers/{name}.json",
    log:
        "results/logs/race/{name}.log",
    benchmark:
        "results/benchmarks/race/{name}.tsv"
    conda:
        PEERS_ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    params:
        seed=lambda w: seed_of(f"race-{w.name}"),
        design=BENCHMARK["samplers"],
        code=code_of("benchmarks/race.py", "paper"),
    script:
        "../scripts/benchmarks/race.py"


rule sampler_speed:
    """Set our samplers' speed and means against NumPyro and BlackJAX."""
    input:
        races=lambda w: [f"results/studies/samplers/{name}.json" for name in RACES if not gap(name)],
    output:
        table=table_files("results/studies/samplers"),
        figure=figure_files("results/studies/samplers"),
        agreement=table_files("results/studies/agreement"),
    log:
        "results/logs/sampler_speed.log",
    benchmark:
        "results/benchmarks/sampler_speed.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_of("benchmarks/sampler_speed.py"),
    script:
        "../scripts/benchmarks/sampler_speed.py"


rule gradient_speed:
    """Time one gradient, against JAX and for each model."""
    input:
        dataset="results/datasets/sim-B-0.3.json",
        definitions=list(MODEL_FILES.values()),
    output:
        against_jax=table_files("results/studies/gradient"),
        by_model=table_files("results/studies/model_speed"),
    log:
        "results/logs/gradient_speed.log",
    benchmark:
        "results/benchmarks/gradient_speed.tsv"
    conda:
        PEERS_ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(3000),
        runtime=growing(30),
    params:
        code=code_of("benchmarks/gradient_speed.py", *MODELS, *map(packaged_yaml, MODEL_FILES.values())),
    script:
        "../scripts/benchmarks/gradient_speed.py"


# The days of the S&P 500 that the timed commands need.
FIRST_YEAR = min(
    BENCHMARK["scaling"]["last_year"] + 1 - max(BENCHMARK["scaling"]["years"]),
    BENCHMARK["rough"]["last_year"] + 1 - max(*BENCHMARK["rough"]["years"], BENCHMARK["rough"]["compared_years"]),
)
LAST_YEAR = max(BENCHMARK["scaling"]["last_year"], BENCHMARK["rough"]["last_year"])
TIMED_FITS = ["sp500", "vix"], f"{FIRST_YEAR}-01-01", f"{LAST_YEAR}-12-31"
TIMED_UPDATES = ["sp500", "vix", "realized"], BENCHMARK["updates"]["start"], BENCHMARK["updates"]["end"]


rule fit_speed:
    """Time `fbm-sv fit` and `compare` as the days and series grow."""
    input:
        series=lambda w: raw(file.path for file in timed_series()),
    output:
        paper=table_files("results/studies/scaling"),
        rough=table_files("results/studies/rough_speed"),
        compare=table_files("results/studies/compare_speed"),
    log:
        "results/logs/fit_speed.log",
    benchmark:
        "results/benchmarks/fit_speed.tsv"
    conda:
        PEERS_ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(3000),
        runtime=growing(90),
    params:
        hashes=lambda w: [file.sha256 for file in timed_series()],
        design={"scaling": BENCHMARK["scaling"], "rough": BENCHMARK["rough"], "span": WINDOWS["span"]},
        commands=code_of_commands("fit", "compare"),
        code=code_of("benchmarks/fit_speed.py", *MODELS),
    script:
        "../scripts/benchmarks/fit_speed.py"


COMPARED_SPAN = {
    "start": f"{BENCHMARK['rough']['last_year'] + 1 - BENCHMARK['rough']['compared_years']}-01-01",
    "end": f"{BENCHMARK['rough']['last_year']}-12-31",
}


rule rivals:
    """Set our effective draws per second against those of R's stochvol and of Stan."""
    input:
        prices=lambda w: raw(file.path for file in needed_series(["sp500"], **COMPARED_SPAN)),
    output:
        table=table_files("results/studies/{model}_rivals", model=["markov"]),
    log:
        "results/logs/rivals/{model}.log",
    benchmark:
        "results/benchmarks/rivals/{model}.tsv"
    wildcard_constraints:
        model="markov",
    conda:
        ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(3000),
        runtime=growing(30),
    params:
        caption="Against stochvol and Stan",
        hashes=lambda w: [file.sha256 for file in needed_series(["sp500"], **COMPARED_SPAN)],
        span=COMPARED_SPAN,
        design=BENCHMARK["rivals"],
        code=code_of("benchmarks/rivals.py", "markov"),
    script:
        "../scripts/benchmarks/rivals.py"


rule daily:
    """Time daily updates against new fits, and a panel as it grows."""
    input:
        series=lambda w: raw(file.path for file in needed_series(*TIMED_UPDATES)),
        stocks=lambda w: raw(supplied_paths(BENCHMARK["panel"])),
    output:
        updates=table_files("results/studies/updates"),
        panel=table_files("results/studies/panel_speed"),
    log:
        "results/logs/daily.log",
    benchmark:
        "results/benchmarks/daily.tsv"
    conda:
        PEERS_ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(3000),
        runtime=growing(90),
    params:
        hashes=lambda w: [file.sha256 for file in needed_series(*TIMED_UPDATES)] + supplied_hashes(BENCHMARK["panel"]),
        updates=BENCHMARK["updates"],
        panel=lambda w: located(BENCHMARK["panel"]),
        commands=code_of_commands("update", "panel"),
        code=code_of("benchmarks/daily.py", "rough"),
    script:
        "../scripts/benchmarks/daily.py"


rule growth:
    """Time each command at its usual size and at ten times that."""
    output:
        table=table_files("results/studies/growth"),
    log:
        "results/logs/growth.log",
    benchmark:
        "results/benchmarks/growth.tsv"
    conda:
        PEERS_ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=growing(3000),
        runtime=growing(120),
    params:
        design=BENCHMARK["growth"],
        seed=seed_of("growth"),
        commands=code_of_commands("read", "fit", "update", "forecast", "price", "compare", "panel"),
        code=code_of("benchmarks/growth.py", *MODELS),
    script:
        "../scripts/benchmarks/growth.py"
