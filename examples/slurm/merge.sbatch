#!/bin/bash
#SBATCH --job-name=raytrace-merge
#SBATCH --requeue
set -euo pipefail
exec "${RAYTRACE:-raytrace}" merge --output="$2" -- "$1"/*.part
