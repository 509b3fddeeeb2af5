# shellcheck shell=bash source-path=SCRIPTDIR
# Reads the site's settings, both when a job is submitted and when it runs.

. "$VOXRAD_SLURM/site.sh"
if [ -n "${VOXRAD_SITE:-}" ]; then
    # shellcheck source=/dev/null
    . "$VOXRAD_SITE"
fi
