#!/bin/bash
#SBATCH --job-name=raytrace-shard
#SBATCH --requeue
#SBATCH --open-mode=append
# Safe to kill and requeue: a part appears whole or not at all, and a whole one is kept.
set -euo pipefail
parts=$1 shards=$2
shift 2
exec "${RAYTRACE:-raytrace}" --resume --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --output="$parts/$SLURM_ARRAY_TASK_ID.part" "$@"
