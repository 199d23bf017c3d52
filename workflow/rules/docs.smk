# Copying tables and figures into docs/results.
for target, published in published_results().items():

    rule:
        name:
            target
        input:
            results=published,
        log:
            f"results/logs/{target}.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(300),
            runtime=growing(5),
        params:
            job=work("fbm_sv.pipeline.publish_job:publish", folder=str(ROOT / "docs" / "results")),
        script:
            "../scripts/job.py"
