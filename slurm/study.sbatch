#!/bin/bash
# One study on several nodes: sbatch study.sbatch [INSTANCE]... [OPTION]...
#SBATCH --job-name=island-de
#SBATCH --nodes=2
#SBATCH --ntasks=64
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your modules and activate your environment here. Open MPI needs pmix in the place of pmi2.
mpi=pmi2

# SLURM warns this script ahead of the time limit. The ranks then write a checkpoint, and the job queues again.
warned=0
trap 'warned=1; kill -USR1 "$step"' USR1

srun --mpi="$mpi" --kill-on-bad-exit island-de run --output study.h5 --resume "$@" &
step=$!
# A signal cuts a wait short, so wait again until srun has ended.
while wait "$step"; status=$?; kill -0 "$step" 2>/dev/null; do :; done

if ((warned && status > 2)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
