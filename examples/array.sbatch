#!/bin/sh
# Runs a plan as a Slurm job array, one shard to a task:
#
#     sbatch --wait examples/array.sbatch examples/plan.toml
#     lagsur merge part-*.csv -o results.csv
#
# If a task is cut off, submit it or the whole array again: each shard continues where it was.
#
#SBATCH --job-name=lagsur
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --time=12:00:00
#SBATCH --output=part-%a.log

exec lagsur batch "$@" --shard slurm --threads "${SLURM_CPUS_PER_TASK:-1}" -o "part-$SLURM_ARRAY_TASK_ID.csv"
