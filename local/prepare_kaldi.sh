#!/usr/bin/env bash
# Stage 0 for existing Kaldi data directories, which are read and never changed:
#
#   CORPUS/[train|dev|test/]wav.scp, text    and utt2spk and segments, if there are any
#
# local/prepare_kaldi.sh --conf FILE --corpus DIR [options] <data>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" local/prepare_kaldi.sh "$@"
