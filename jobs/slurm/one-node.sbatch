#!/bin/bash
# A study on one node: one process, a thread for each core, and no MPI launcher.
# --exclusive takes the whole node; --cpus-per-task=N in its place takes a part.
# If the time runs out, the job ends with status 75; submit it again to resume.
#SBATCH --job-name=phasesweep
#SBATCH --time=01:00:00
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --exclusive

set -e
# module load gcc openmpi hdf5

program=${PHASESWEEP:-phasesweep}
study=${1:?usage: sbatch SCRIPT STUDY [RESULT [OPTION...]]}
result=${2:-$(basename "${study%.json}").h5}
options=("${@:3}")

threads=${SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}
exec "$program" run "$study" -o "$result" --threads "$threads" "${options[@]}"
