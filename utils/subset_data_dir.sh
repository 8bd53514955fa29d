#!/usr/bin/env bash
# Copy part of a data directory.
#
# utils/subset_data_dir.sh --utterances N | --speakers N | --utt-list FILE | --spk-list FILE <data> <out>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" utils/subset_data_dir.sh "$@"
