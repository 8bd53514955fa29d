#!/usr/bin/env bash
# Stage 0: a copy of a data directory in each noise, at each signal-to-noise ratio.
#
# steps/mix_noise.sh --conf FILE [--part train|dev|test] [--noises seen|unseen] <data> <out>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" steps/mix_noise.sh "$@"
