#!/usr/bin/env bash
# Make a lang directory for a system from an ARPA file, to decode with steps/decode.sh --out.
#
# utils/format_lm.sh [--lexicon FILE] <system> <arpa> <out>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" utils/format_lm.sh "$@"
