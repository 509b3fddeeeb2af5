#!/bin/bash
# One `voxrad solve` with these arguments. The commands beside this file submit it.
#SBATCH --open-mode=append

# shellcheck source-path=SCRIPTDIR
. "${VOXRAD_SLURM:?submit this job with slurm/production}/settings.sh" || exit
load_environment || exit

STOPPED_AFTER_CHECKPOINT=75
requeues=${SLURM_RESTART_COUNT:-0}
echo "Job $SLURM_JOB_ID, part $((requeues + 1)), on $SLURM_JOB_NODELIST at $(date)"

# Killing the other ranks as the first one exits would hide their exit code. --wait still ends a job that lost a rank.
srun --mpi="$MPI_PLUGIN" --cpus-per-task="$SLURM_CPUS_PER_TASK" --kill-on-bad-exit=0 --wait=60 \
    "$VOXRAD" solve --threads "$SLURM_CPUS_PER_TASK" "$@"
status=$?

# scancel ends this shell too, so a cancelled job never gets here.
if [ "$status" = "$STOPPED_AFTER_CHECKPOINT" ]; then
    if [ "$requeues" -lt "$MAX_REQUEUES" ]; then
        echo "Requeueing job $SLURM_JOB_ID"
        scontrol requeue "$SLURM_JOB_ID"
    else
        echo "Not requeued, as MAX_REQUEUES is $MAX_REQUEUES; submit the job again to carry on"
    fi
fi
exit "$status"
