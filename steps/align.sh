#!/usr/bin/env bash
# Word, syllable and phone times for a data directory, as CTM files and Praat TextGrids.
#
# steps/align.sh <data> <exp> <out>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" steps/align.sh "$@"
