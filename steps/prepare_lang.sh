#!/usr/bin/env bash
# Stage 2: phones, tree questions, the lexicon and the language models.
#
# steps/prepare_lang.sh --conf FILE [options] <data> <lang>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" steps/prepare_lang.sh "$@"
