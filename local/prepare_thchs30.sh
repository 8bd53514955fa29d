#!/usr/bin/env bash
# Stage 0 for THCHS-30 (OpenSLR 18). Its own pinyin is used.
#
#   CORPUS/[data_thchs30/]{train,dev,test}/A11_0.wav
#   CORPUS/[data_thchs30/]data/A11_0.wav.trn
#
# local/prepare_thchs30.sh --conf FILE --corpus DIR [options] <data>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" local/prepare_thchs30.sh "$@"
