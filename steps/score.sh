#!/usr/bin/env bash
# Stage 7: count the errors of every system under <exp>, and link the best on dev.
#
# steps/score.sh --conf FILE [options] <dev> [<test>...] <exp>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" steps/score.sh "$@"
