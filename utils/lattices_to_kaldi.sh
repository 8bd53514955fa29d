#!/usr/bin/env bash
# Write a decode folder's lattices in Kaldi's text format, as lat.txt and words.txt.
#
# utils/lattices_to_kaldi.sh <exp>/<system>/decode_<set>_<task>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" utils/lattices_to_kaldi.sh "$@"
