#!/usr/bin/env bash
# Stage 0 for VIVOS. It has no dev set, so training speakers are held out.
#
#   CORPUS/{train,test}/prompts.txt
#   CORPUS/{train,test}/waves/SPEAKER/ID.wav
#
# local/prepare_vivos.sh --conf FILE --corpus DIR [options] <data>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" local/prepare_vivos.sh "$@"
