# shellcheck shell=bash disable=SC2154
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
