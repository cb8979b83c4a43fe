#!/usr/bin/env bash
# One rank a node, with all of its cores:  sbatch fit.sbatch ERAS OUT_DIR
# For GPUs, ask for --gpus-per-task=1 and as many tasks a node as it has GPUs.
#SBATCH --job-name=kccd
#SBATCH --nodes=16
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --mem=16G
#SBATCH --time=01:00:00
set -euo pipefail

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" build-mpi/bin/kccd fit "$1" --out "$2" \
  --threads "$SLURM_CPUS_PER_TASK" --variance cv --draws auto
