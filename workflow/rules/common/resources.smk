# Threads, memory and time to ask a scheduler for.


def growing(base, per_input=0):
    """A resource that grows with the number of inputs, and doubles at each retry."""
    return lambda wildcards, input, attempt: int(base + per_input * len(input)) * 2 ** (attempt - 1)


def reading_memory(wildcards, input, attempt):
    return int(500 + 40 * input.size_mb) * attempt


def whole_machine(wildcards):
    """Threads for a job that is timed, so that locally nothing runs beside it."""
    return max(workflow.cores, 1) if workflow.local_exec else 2


def fit_size(wildcards):
    """Its days and settings. An update, or a fit that was made by the command, is taken for a usual one."""
    fit = FITS.get(wildcards.name)
    return (days_in(fit["dataset"]), fit["settings"]) if fit else (2500, Settings())


def fit_processes(wildcards):
    days, settings = fit_size(wildcards)
    return min(settings.chains, 4) if days > 1000 else 1


def fit_resource(estimate):
    return lambda wildcards, attempt: estimate(*fit_size(wildcards), fit_processes(wildcards)) * 2 ** (attempt - 1)


def comparison_minutes(wildcards, attempt):
    job = COMPARISONS[wildcards.name]
    minutes = sizing.comparison_minutes(days_in(job["dataset"]), Settings(**job["settings"]), job["kind"] == "B")
    return minutes * 2 ** (attempt - 1)


def panel_batch_minutes(wildcards, attempt):
    index = Path(f"results/panels/{wildcards.name}/index.json")
    days = files.read_json(index)["batches"].get(wildcards.batch, 0) if index.exists() else 0
    return sizing.fit_minutes(days, PANELS[wildcards.name].settings, 1) * 2 ** (attempt - 1)
