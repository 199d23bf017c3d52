rule proof:
    """Evidence that the guided sampler targets the right posterior. It needs the peers."""
    input:
        expand("results/studies/{study}.md", study=PROOF_TABLES),


rule calibration_batch:
    output:
        "results/studies/calibration/{case}-{batch}.csv",
    log:
        "results/logs/calibration_batch/{case}-{batch}.log",
    benchmark:
        "results/benchmarks/calibration_batch/{case}-{batch}.tsv"
    wildcard_constraints:
        batch=r"\d+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(30),
    params:
        priors=CONFIG["calibration"]["priors"],
        days=CONFIG["calibration"]["days"],
        fit=CONFIG["calibration"]["fit"],
        seeds=lambda wildcards: STUDIES.calibration_batches[wildcards.case, wildcards.batch],
        code=code_hash("studies/calibration.py"),
    script:
        "../scripts/calibration_batch.py"


rule calibration:
    input:
        [f"results/studies/calibration/{case}-{batch}.csv" for case, batch in STUDIES.calibration_batches],
    output:
        report("results/studies/calibration.csv", caption="../report/calibration.rst", category="Studies"),
        multiext("results/studies/calibration", *TABLE_FORMS[1:]),
        report("results/studies/calibration.png", caption="../report/calibration.rst", category="Studies"),
    log:
        "results/logs/calibration.log",
    benchmark:
        "results/benchmarks/calibration.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_hash("studies/calibration_report.py"),
    script:
        "../scripts/calibration.py"


rule fit_study:
    input:
        lambda wildcards: posteriors(study_rows(wildcards.study)),
    output:
        report("results/studies/{study}.csv", caption="../report/study.rst", category="Studies"),
        multiext("results/studies/{study}", *TABLE_FORMS[1:]),
    log:
        "results/logs/fit_study/{study}.log",
    benchmark:
        "results/benchmarks/fit_study/{study}.tsv"
    wildcard_constraints:
        study="reference|discretisation|years|recovery",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        rows=lambda wildcards: study_rows(wildcards.study),
        code=code_hash("studies/fit_tables.py", "studies/*.csv"),
    script:
        "../scripts/fit_study.py"


rule agreement:
    input:
        race_files,
    output:
        report("results/studies/agreement.csv", caption="../report/agreement.rst", category="Studies"),
        multiext("results/studies/agreement", *TABLE_FORMS[1:]),
    log:
        "results/logs/agreement.log",
    benchmark:
        "results/benchmarks/agreement.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(700, 20),
        runtime=growing(5),
    params:
        code=code_hash("studies/sampler_tables.py"),
    script:
        "../scripts/agreement.py"
