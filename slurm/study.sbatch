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

program=(island-de)
options=(--output "$output" --resume --submission "$SLURM_JOB_ID" "$@")
restarts=3
# One task of an array has the array's own SLURM_JOB_ID, which names all its tasks.
job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
again="sbatch ${SLURM_ARRAY_TASK_ID:+--array=$SLURM_ARRAY_TASK_ID }study.sbatch${1:+$(printf ' %q' "$@")}"

# Where a site's default is --export=NONE, srun would keep the environment from the ranks.
export SLURM_EXPORT_ENV=ALL

# A start that does not end in good order, as when a node fails, stays counted in this file.
tally=$output.crashes
crashes=$(sed -n "s/^$job //p" -- "$tally" 2>/dev/null)
give_up() {
    echo "$1. Finished runs and the last checkpoint are kept; to go on: $again" >&2
    rm -f -- "$tally"
    exit "$status"
}
queue_again() {
    trap '' TERM # SLURM ends a job that it requeues, and would end scontrol before it has its answer.
    scontrol requeue "$job" || give_up "error: $1, and SLURM refused to queue the job again"
    echo "$1; the job is queued again, nothing to do" >&2
    exit "$status"
}
status=1
((${crashes:=0} <= restarts)) || give_up "error: the job has crashed $crashes times"
echo "$job $((crashes + 1))" >"$tally"

saved() { "${program[@]}" summary --progress -- "$output" 2>/dev/null; }
before=$(saved)

# SLURM warns this script ahead of the time limit. The ranks then write a checkpoint, and the job queues again.
signal=
trap 'signal=${signal:-USR1}; kill -USR1 "$step"' USR1
trap 'signal=TERM' TERM

srun --mpi="$mpi" --kill-on-bad-exit "${program[@]}" run "${options[@]}" &
step=$!
# A signal cuts a wait short, so wait again until srun has ended.
while wait "$step"; status=$?; kill -0 "$step" 2>/dev/null; do :; done
# Read before deciding, since SLURM may end the job meanwhile.
[[ $signal == USR1 ]] && after=$(saved) || after=

if ((status == 0 || (status == 75 && crashes == 0))); then
    rm -f -- "$tally"
elif ((status == 75)); then
    echo "$job $crashes" >"$tally"
fi
if ((status == 0)); then
    exit 0
elif ((status <= 2)); then
    give_up "the job has failed"
elif [[ $signal == TERM ]]; then
    echo "SLURM has ended the job. Unless it queues it again itself, to go on: $again" >&2
    exit "$status"
elif [[ $signal == USR1 ]]; then
    if [[ $after && $after != "$before" ]]; then
        queue_again "the time limit is near"
    fi
    give_up "error: this allocation saved nothing new, so the job does not queue again"
elif ((status == 75)); then
    give_up "the ranks were stopped"
elif ((crashes < restarts)); then
    queue_again "a rank was killed (status $status), restart $((crashes + 1)) of $restarts"
else
    give_up "error: a rank was killed (status $status), and the job has crashed $((crashes + 1)) times"
fi
