#!/bin/bash
# The same work on 1, 2, 4, ... ranks: sbatch strong-scaling.sbatch [INSTANCE]... [OPTION]...
# Islands and generations stay fixed, so every file has the same routes and only the seconds differ.
#SBATCH --job-name=island-de-scaling
#SBATCH --nodes=2
#SBATCH --ntasks=64
#SBATCH --time=02:00:00

# Load your modules and activate your environment here. Open MPI needs pmix in the place of pmi2.
mpi=pmi2
# Where a site's default is --export=NONE, srun would keep the environment from the ranks.
export SLURM_EXPORT_ENV=ALL

files=()
for ((ranks = 1; ranks <= SLURM_NTASKS; ranks *= 2)); do
    files+=("scaling-$ranks.h5")
    nodes=$(((ranks * SLURM_JOB_NUM_NODES + SLURM_NTASKS - 1) / SLURM_NTASKS))
    srun --mpi="$mpi" --kill-on-bad-exit --nodes="$nodes" --ntasks="$ranks" \
        island-de run --islands "$SLURM_NTASKS" --runs 3 --generations 100 --output "${files[-1]}" --resume "$@" || exit
done
island-de scaling "${files[@]}"
