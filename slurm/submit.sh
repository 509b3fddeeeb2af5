# shellcheck shell=bash source-path=SCRIPTDIR
# What the submitting commands share. Each job's number goes to stdout.
set -eo pipefail

# Slurm runs a copy of the job script, which could not find this folder by itself.
VOXRAD_SLURM=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export VOXRAD_SLURM
. "$VOXRAD_SLURM/settings.sh"

refuse() {
    echo "error: $*" >&2
    exit 2
}

# check_counts TEXT: whole numbers with commas between them.
check_counts() {
    [[ $1 =~ ^[1-9][0-9]*(,[1-9][0-9]*)*$ ]] || refuse "expected positive whole numbers, not '$1'"
}

# submit RANKS CONFIG OUT [SOLVE OPTION]..., with the sbatch options in `job_options`.
submit() {
    local ranks=$1 config=$2 out=$3
    shift 3
    [[ $ranks =~ ^[1-9][0-9]*$ ]] || refuse "expected a number of ranks, not '$ranks'"
    [ -r "$config" ] || refuse "cannot read $config"
    [ -x "$VOXRAD" ] || refuse "there is no $VOXRAD; build it, or set VOXRAD in slurm/site.sh"
    mkdir -p "$out"
    sbatch --parsable --export=ALL --job-name="voxrad-$(basename "$out")" --output="$out/slurm.log" \
        --ntasks="$ranks" --cpus-per-task="$THREADS_PER_RANK" --time="$TIME_LIMIT" \
        "${SBATCH_OPTIONS[@]}" "${job_options[@]}" "$VOXRAD_SLURM/solve.sbatch" "$config" --out "$out" "$@"
}

submit_resumable() {
    local job_options=(--requeue --signal="USR1@$WARNING_SECONDS")
    submit "$@" --resume
}

# A resumed run's time would cover only its last part, so these run in one piece.
submit_timed() {
    local job_options=(--no-requeue "${STUDY_OPTIONS[@]}")
    submit "$@" --set output.checkpoint_seconds=1e9
}
