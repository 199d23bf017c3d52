# Each study in src/fbm_sv/studies plans its own steps.
for step in STEPS:

    rule:
        name:
            step.rule
        input:
            unpack(step_inputs(step)),
        output:
            step_outputs(step),
        log:
            f"results/logs/{step_stem(step)}.log",
        benchmark:
            f"results/benchmarks/{step_stem(step)}.tsv"
        conda:
            PEERS_ENVIRONMENT if step.needs_peers else ENVIRONMENT
        threads: whole_machine if step.is_timed else step.threads
        resources:
            mem_mb=growing(step.megabytes, 20),
            runtime=growing(step.minutes),
        params:
            job=step_work(step),
            caption=step.caption,
        script:
            "../scripts/job.py"


for target in STUDY_TARGETS:

    rule:
        name:
            target
        input:
            study_results(target),
