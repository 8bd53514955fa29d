#!/usr/bin/env bash
# Stage 0 for the demo: synthesise speech with eSpeak NG into <data>/synthetic, and prepare it.
#
# local/prepare_demo.sh --conf FILE [options] <data>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" local/prepare_demo.sh "$@"
