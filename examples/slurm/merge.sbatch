#!/bin/bash
#SBATCH --job-name=raytrace-merge
#SBATCH --requeue
set -euo pipefail
parts=$1 out=$2
shift 2
exec "${RAYTRACE:-raytrace}" merge --output="$out" "$@" -- "$parts"/*.part
