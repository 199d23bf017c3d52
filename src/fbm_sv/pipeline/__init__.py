"""What a workflow needs: the list of jobs, and the work of each. Nothing here imports Snakemake."""
