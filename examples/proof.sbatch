#!/bin/sh
# Shares the open part of one proof among the tasks of a Slurm job array:
#
#     lagsur solve INPUT --checkpoint proof --time-limit 600
#     sbatch --wait examples/proof.sbatch INPUT --checkpoint proof --time-limit 43000
#     lagsur solve INPUT --checkpoint proof
#
# The last command joins the work of the shards. If the proof is still open, repeat the last two: what is left is divided anew.
# The folder must be on a file system that all nodes see. A task that is cut off saves its work, and may be submitted again.
#
#SBATCH --job-name=lagsur
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --time=12:00:00
#SBATCH --output=shard-%a.log

exec lagsur solve "$@" --shard slurm --threads "${SLURM_CPUS_PER_TASK:-1}"
