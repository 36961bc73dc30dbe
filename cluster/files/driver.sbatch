#!/bin/bash
# The driver as a job of its own, for sites that allow no long process on a login node.
# With pensionfarm's environment active:
#     sbatch driver.sbatch study.toml /scratch/me/results.zarr slurm.toml
# If it is requeued or submitted again, it resumes.

#SBATCH --job-name=pensionfarm-driver
#SBATCH --output=pensionfarm-driver-%j.log
#SBATCH --open-mode=append
#SBATCH --cpus-per-task=1
#SBATCH --mem=3G
#SBATCH --time=14:00:00
#SBATCH --requeue
# Two minutes before the time limit, have the driver cancel its workers' jobs and stop.
#SBATCH --signal=B:TERM@120

set -eu
# The workers' jobs would inherit this job's memory limit, and conflict with their own.
unset SLURM_MEM_PER_CPU SLURM_MEM_PER_NODE
exec pensionfarm run "$1" --out "$2" --cluster "$3" "${@:4}"
