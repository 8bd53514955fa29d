#!/usr/bin/env bash
# Score the pitch tracker against reference contours, clean and in white noise.
#
# utils/score_pitch.sh <folder of NAME.flac and NAME.f0>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" utils/score_pitch.sh "$@"
