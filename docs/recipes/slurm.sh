#!/usr/bin/env bash
# One shard of a rollscan run for each task of a Slurm job array. Each night:
#
#   run=$(date +%FT%H%M%S)
#   sbatch --wait --array=0-15 slurm.sh 16 reports "$run" search -f list.txt --state state /data
#   rollscan merge --run "$run" reports/"$run"/*.jsonl
#
# All shards share the one state directory. Without --state, every run reports everything.
# The count of shards and the run's id are given apart from the array, so that `--array=7` with the
# same id can run one failed shard again.
#SBATCH --job-name=rollscan
#SBATCH --requeue
set -euo pipefail
count=$1 reports=$2 run=$3
shift 3
report=$reports/$run/$SLURM_ARRAY_TASK_ID.jsonl

# A shard that reached its end has saved its state. A second try would find nothing new, and would
# replace the report that holds the findings.
if grep -qs '^{"type":"shard_end"' "$report"; then exit 0; fi

mkdir -p "$reports/$run"
exec rollscan "$@" --shard "$SLURM_ARRAY_TASK_ID/$count" --run "$run" \
  --threads "${SLURM_CPUS_ON_NODE:-1}" --json --exit-zero --output "$report"
