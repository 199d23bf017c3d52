# ./reproduce --profile profiles/generic
# The three commands are Slurm's. Replace them with your scheduler's.
# Name your site's account and partition in SBATCH_ACCOUNT and SBATCH_PARTITION.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p results/logs/cluster &&
  sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
  --output=results/logs/cluster/%j.log
# It is given what sbatch printed, "id" or "id;cluster", and prints running, success or failed. It never waits for ever:
# - A job that Slurm has forgotten counts as a success. Snakemake then looks for its outputs, and may retry it.
# - A job that asks for what it may never have, or that has waited in the queue for a week, is cancelled.
# - If squeue fails for an hour, so does this command, which ends the run. The next run waits for the jobs.
# Its variables start with _, since Snakemake would fill in any that the environment has.
cluster-generic-status-cmd: |-
  sh -c '
  _id=${1%%;*} _on= _mark=.snakemake/fbm-sv-squeue-silent
  case $1 in *";"*) _on=--clusters=${1#*;} ;; esac
  _said=$(squeue $_on --noheader --states=all --format="%T %r" --jobs="$_id" 2>&1)
  case $?:$_said in
    0:* | *"Invalid job id specified"*) rm -f $_mark ;;
    127:*) echo "$_said" >&2; exit 1 ;;
    *) [ -e $_mark ] || touch $_mark
       [ -z "$(find $_mark -mmin +60)" ] || { rm $_mark; echo "$_said" >&2; exit 1; }
       echo running; exit ;;
  esac
  _state=$(echo "$_said" | grep -v -e "^CLUSTER:" -e "^squeue:") _mark=.snakemake/fbm-sv-queued-$_id
  case $_state in
    PENDING* | *HOLD* | SPECIAL_EXIT* | SUSPENDED* | STOPPED*) [ -e $_mark ] || touch $_mark ;;
    *) rm -f $_mark ;;
  esac
  [ -z "$(find $_mark -mtime +6 2>/dev/null)" ] || _state=OVERDUE
  case $_state in
    COMPLETED* | *"Invalid job id specified"* | "") echo success ;;
    OVERDUE | PENDING*PerJob* | PENDING*PerNode* | PENDING*PerLimit* | PENDING*Partition*Limit* | \
    PENDING*PartitionConfig* | PENDING*BadConstraints* | PENDING*Satisfied* | PENDING*NotAllowed* | \
    PENDING*InvalidQOS* | PENDING*MaxRequeue* | PENDING*held*)
      scancel $_on "$_id" >&2; rm $_mark; echo "Cancelled job $_id, which was $_said." >&2; echo failed ;;
    FAILED* | BOOT_FAIL* | NODE_FAIL* | CANCELLED* | DEADLINE* | OUT_OF_MEMORY* | PREEMPTED* | TIMEOUT*) echo failed ;;
    *) echo running ;;
  esac' status
cluster-generic-cancel-cmd: cancel.sh # beside this file
default-resources: [runtime=30] # minutes, for a rule of yours that states none
jobs: 100
cores: 4 # at most, for one job or group
local-cores: 1
retries: 3
latency-wait: 60
keep-going: true
rerun-incomplete: true
group-components: [datasets=16, pages=8]
