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

# Each task of an array gets a file of its own, unless the options name one.
output=study${SLURM_ARRAY_TASK_ID:+-$SLURM_ARRAY_TASK_ID}.h5
previous=
for word in "$@"; do
    [[ $word == --output=* ]] && output=${word#*=}
    [[ $previous == --output ]] && output=$word
    previous=$word
done

saved() { island-de summary --progress "$output" 2>/dev/null; }
before=$(saved)

# SLURM warns this script ahead of the time limit. The ranks then write a checkpoint, and the job queues again.
warned=0
trap 'warned=1; kill -USR1 "$step"' USR1
trap 'warned=0' TERM

srun --mpi="$mpi" --kill-on-bad-exit island-de run --output "$output" --resume "$@" &
step=$!
# A signal cuts a wait short, so wait again until srun has ended.
while wait "$step"; status=$?; kill -0 "$step" 2>/dev/null; do :; done

if ((warned && status > 2)); then
    if after=$(saved) && [[ $after && $after != "$before" ]]; then
        # One task of an array has the array's own SLURM_JOB_ID, which names all its tasks.
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
    else
        echo "error: this allocation saved nothing new, so the job does not queue again" >&2
    fi
fi
exit "$status"
