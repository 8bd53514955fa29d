#!/usr/bin/env bash
# Stages 4 and 5: grow trees on another system's alignments, train, and align again.
# The conf says whether the system has triphones or quinphones.
#
# steps/train_tri.sh --conf FILE [options] <data> <lang> <from> <exp>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" steps/train_tri.sh "$@"
