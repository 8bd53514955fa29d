#!/usr/bin/env bash
# Stage 0 for a folder per speaker:
#
#   CORPUS/[train|dev|test/]SPEAKER/NAME.wav    or .flac, .mp3, .opus, .ogg, .sph
#   CORPUS/[train|dev|test/]SPEAKER/NAME.txt    its transcript
#
# local/prepare_folders.sh --conf FILE --corpus DIR [options] <data>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" local/prepare_folders.sh "$@"
