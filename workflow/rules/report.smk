# Beside those of OWN_DATASETS.
OTHER_PAGES = {name: f"fits/{name}/report.html" for name in UPDATES}
OTHER_PAGES |= {f"The panel {name}": f"panels/{name}/report.html" for name in PANELS}


rule overview:
    """Put every result on one page, and record what each came from."""
    input:
        exhibits=lambda w: exhibits(),
        sentences=["results/summary.json"] if config["paper"]["enabled"] else [],
        runs=lambda w: expand("results/fits/{name}/run.json", name=default_fits()),
        pages=expand("results/fits/{name}/report.html", name=OWN_DATASETS),
        other_pages=expand("results/{page}", page=OTHER_PAGES.values()),
    output:
        page=report("results/report.html", caption="../report/overview.rst", category="Overview"),
        manifest=report("results/manifest.json", caption="../report/manifest.rst", category="Overview"),
    log:
        "results/logs/overview.log",
    benchmark:
        "results/benchmarks/overview.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, 0.2),
        runtime=growing(5, 0.01),
    params:
        provenance=lambda w: provenance(),
        captions=lambda w: {Path(path).stem: caption(Path(path).stem) for path in exhibits()},
        contents=lambda w: {
            "own_fits": list(OWN_DATASETS),
            "links": OTHER_PAGES,
            "left_out": left_out() if config["paper"]["enabled"] else [],
        },
        code=code_of("overview.py"),
    script:
        "../scripts/overview.py"


rule docs:
    """Copy into docs/results the default run, and any study that has run."""
    input:
        results=published,
    log:
        "results/logs/docs.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(300),
        runtime=growing(5),
    params:
        code=code_of("publish.py"),
    script:
        "../scripts/publish.py"
