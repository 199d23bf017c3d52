# ./reproduce --profile profiles/generic
# The three commands are Slurm's. Replace them with your scheduler's.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p results/logs/cluster &&
  sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
  --output=results/logs/cluster/%j.log
# It is given the job's id and prints running, success or failed. A job that Slurm has forgotten
# counts as a success: Snakemake then looks for its outputs, and retries it if they are missing.
cluster-generic-status-cmd: >-
  sh -c 'case $(squeue --noheader --states=all --format=%T --jobs="$1" 2>&1) in
  COMPLETED|*"Invalid job id"*|"") echo success ;;
  *FAIL*|CANCELLED|DEADLINE|OUT_OF_MEMORY|PREEMPTED|TIMEOUT) echo failed ;;
  *) echo running ;; esac' status
cluster-generic-cancel-cmd: scancel
jobs: 100
cores: 4 # at most, for one job or group
local-cores: 1
retries: 3
latency-wait: 60
keep-going: true
rerun-incomplete: true
group-components: [datasets=16, pages=8]
