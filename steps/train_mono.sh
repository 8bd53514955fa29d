#!/usr/bin/env bash
# Stage 3: train a system from a flat start by Baum-Welch, and align the data with it.
#
# steps/train_mono.sh --conf FILE [options] <data> <lang> <exp>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" steps/train_mono.sh "$@"
