# shellcheck shell=bash disable=SC2034
# Everything that depends on the cluster. Edit it, or name a file of changes to it in VOXRAD_SITE.

# A build with `--features mpi`, which the compute nodes can read.
VOXRAD=$VOXRAD_SLURM/../target/release/voxrad

# For every job, as in (--account=astro --partition=compute --mem-per-cpu=2G).
SBATCH_OPTIONS=()
# For scaling studies too. Other jobs on a node would disturb the times.
STUDY_OPTIONS=(--exclusive)

# Best the cores of one NUMA domain, or a divisor of that.
THREADS_PER_RANK=8

# One of `srun --mpi=list`: pmix for Open MPI, pmi2 for MPICH, cray_shasta for Cray MPICH.
MPI_PLUGIN=pmix

TIME_LIMIT=12:00:00
# How long before the limit a job is told to write its checkpoint.
WARNING_SECONDS=600
MAX_REQUEUES=20

# Runs at the start of each job.
load_environment() {
    : # module load openmpi
}
