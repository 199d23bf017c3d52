# The workflow is in workflow/. This file lets Snakemake find it from any folder, as `-s path/to/Snakefile`.
include: "workflow/Snakefile"


workflow.default_target = "all"  # `include` does not pass it on
