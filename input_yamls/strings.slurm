#!/bin/bash
# One chain for each task. Submit it with `sbatch strings.slurm strings_lcdm.yaml`, from an environment
# with cobaya_strings[mpi] and with COBAYA_PACKAGES_PATH set. Submit it again to resume.
#SBATCH --job-name=strings
#SBATCH --ntasks=4
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=24:00:00
set -euo pipefail
input="${1:?give the input YAML file}"

export OMP_NUM_THREADS="${SLURM_CPUS_PER_TASK:-1}"
# A folder that every node sees, so that each cached item is built once.
export COBAYA_STRINGS_CACHE="${COBAYA_STRINGS_CACHE:-$PWD/strings_cache}"
# Cobaya locks its output files, which many cluster file systems refuse.
export COBAYA_USE_FILE_LOCKING=false

# Without a working mpi4py, the tasks would run as separate copies that write to the same files.
srun --cpus-per-task="$OMP_NUM_THREADS" python -c '
import os
from mpi4py import MPI
if MPI.COMM_WORLD.size != int(os.environ["SLURM_NTASKS"]):
    raise SystemExit("mpi4py does not see the tasks of srun. Build it against the MPI of this cluster.")'

# Cobaya then marks a running chain with a file, which a killed run leaves behind to block the next.
marker="$(COBAYA_NOMPI=1 python -c '
import sys
from cobaya.output import OutputReadOnly
from cobaya.yaml import yaml_load_file
print(OutputReadOnly(yaml_load_file(sys.argv[1])["output"]).file_input + ".locked")' "$input")"
if [ -e "$marker" ]; then
    echo "Another job is writing this chain. If none is, delete $marker" >&2
    exit 1
fi
trap 'rm -f -- "$marker"' EXIT

srun --cpus-per-task="$OMP_NUM_THREADS" cobaya-run "$input" --resume
