#!/bin/sh
# Each argument is what sbatch printed: "id", or "id;cluster". Snakemake allows two seconds for them all.
case $1 in *";"*) cluster=--clusters=${1#*;} ;; *) cluster= ;; esac
exec scancel $cluster $(printf '%s\n' "$@" | cut -d ';' -f 1)
