#!/bin/bash
# Renders one picture on Slurm: an array of shards, and a merge that waits for them all.
#
#   submit.sh SHARDS OUT SCENE [RENDER FLAGS...]
#
# The scene and OUT must be on storage that the nodes share. RAYTRACE names the program, and sbatch's
# own variables, such as SBATCH_PARTITION, apply. Running it again renders only what is not yet whole.
set -euo pipefail
if [[ $# -lt 3 || ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 SHARDS OUT SCENE [RENDER FLAGS...]" >&2
    exit 2
fi
shards=$1 out=$2
shift 2
here=$(dirname "$0")
parts=$out.parts-of-$shards
mkdir -p -- "$parts"
logs=${parts//%/%%}
array=$(sbatch --parsable --array="1-$shards" --output="$logs/%a.log" "$here/shard.sbatch" "$parts" "$shards" "$@")
merge=$(sbatch --parsable --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes --output="$logs/merge.log" "$here/merge.sbatch" "$parts" "$out")
echo "shards: job $array, merge: job $merge"
