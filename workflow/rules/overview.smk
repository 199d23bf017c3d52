rule manifest:
    input:
        tables=expand("results/tables/{table}.csv", table=table_sources()),
        runs=expand("results/fits/{name}/run.json", name=default_fits()),
    output:
        report("results/manifest.json", caption="../report/manifest.rst", category="Provenance"),
    log:
        "results/logs/manifest.log",
    benchmark:
        "results/benchmarks/manifest.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(400, 0.2),
        runtime=growing(5),
    params:
        job=work(
            "fbm_sv.pipeline.manifest:make_manifest",
            code=package_hash(),
            config=CONFIG,
            tables=table_sources(),
            dataset_of={name: CATALOGUE.fits[name].dataset for name in default_fits()},
            comparisons={name: job.record() for name, job in SAMPLERS.comparisons.items() if TABLES},
            studies={name: job.record() for name, job in (SAMPLERS.pilots | SAMPLERS.studies).items() if TABLES},
        ),
    script:
        "../scripts/job.py"


rule overview:
    input:
        manifest="results/manifest.json",
        sentences=["results/summary.json"] if TABLES else [],
        tables=expand("results/tables/{table}.json", table=SHOWN_TABLES),
        figures=expand("results/figures/{figure}.png", figure=FIGURES),
        pages=expand("results/fits/{name}/report.html", name=CATALOGUE.own_fits),
        more_pages=expand("results/{page}", page=own_pages().values()),
    output:
        report("results/report.html", caption="../report/overview.rst", category="Overview"),
    log:
        "results/logs/overview.log",
    benchmark:
        "results/benchmarks/overview.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 0.2),
        runtime=growing(5, 0.01),
    params:
        job=work(
            "fbm_sv.replication.overview:render_overview",
            captions={figure: caption(figure) for figure in FIGURES},
            own_fits=CATALOGUE.own_fits,
            links=own_pages(),
            left_out=PAPER.left_out,
        ),
    script:
        "../scripts/job.py"
