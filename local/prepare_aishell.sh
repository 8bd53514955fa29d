#!/usr/bin/env bash
# Stage 0 for AISHELL-1 (OpenSLR 33). Audio with no transcript is listed and left out.
#
#   CORPUS/[data_aishell/]wav/{train,dev,test}/S0002/BAC009S0002W0122.wav
#   CORPUS/[data_aishell/]transcript/aishell_transcript_v0.8.txt
#
# local/prepare_aishell.sh --conf FILE --corpus DIR [options] <data>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" local/prepare_aishell.sh "$@"
