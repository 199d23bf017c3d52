# ./reproduce --profile profiles/slurm
# Name your site's account and partition with --default-resources slurm_account=... slurm_partition=...
executor: slurm
slurm-requeue: true # the plugin waits for Slurm to restart a pre-empted job
jobs: 100
cores: 4 # at most, for one job or group
local-cores: 1
retries: 3
latency-wait: 60
keep-going: true
rerun-incomplete: true
group-components: [datasets=16, pages=8]
