#!/usr/bin/env bash
# Stage 6: for each task of a system, choose the weights on dev and decode with them.
#
# steps/decode.sh --conf FILE [options] <lang> <dev> [<test>...] <exp>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" steps/decode.sh "$@"
