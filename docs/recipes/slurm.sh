#!/usr/bin/env bash
# One shard of a rollscan run for each task of a Slurm job array.
#
#   sbatch --array=0-15 slurm.sh 16 OUT_DIR search -f LIST ROOT
#
# The count of shards is given apart from the array, so that `--array=7` can run one of them again.
#SBATCH --job-name=rollscan
#SBATCH --requeue
set -euo pipefail
count=$1 out=$2
shift 2

mkdir -p "$out"
# If this task fails, an older report must not stand in for it.
rm -f "$out/$SLURM_ARRAY_TASK_ID.jsonl"
exec rollscan "$@" --shard "$SLURM_ARRAY_TASK_ID/$count" --threads "${SLURM_CPUS_ON_NODE:-1}" \
  --json --exit-zero --output "$out/$SLURM_ARRAY_TASK_ID.jsonl"
