#!/usr/bin/env bash
# Stage 1: MFCC and pitch, as ark/scp inside each data directory.
#
# steps/make_features.sh --conf FILE [options] <data>...
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" steps/make_features.sh "$@"
