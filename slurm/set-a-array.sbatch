#!/bin/bash
# One task and one result file for each instance of set A: sbatch set-a-array.sbatch FOLDER [OPTION]...
# Afterwards: island-de summary A-*.h5
#SBATCH --job-name=island-de-A
#SBATCH --array=0-26
#SBATCH --ntasks=4
#SBATCH --time=00:30:00

# Load your modules and activate your environment here. Open MPI needs pmix in the place of pmi2.
mpi=pmi2
# Where a site's default is --export=NONE, srun would keep the environment from the ranks.
export SLURM_EXPORT_ENV=ALL

instances=("${1:?name the folder of set A}"/*.vrp)
instance=${instances[SLURM_ARRAY_TASK_ID]:?the folder has too few instances}

srun --mpi="$mpi" --kill-on-bad-exit \
    island-de run "$instance" --output "$(basename "$instance" .vrp).h5" --resume "${@:2}"
