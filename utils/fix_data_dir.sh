#!/usr/bin/env bash
# Sort a data directory and drop its faulty utterances. The originals go to .backup.
#
# utils/fix_data_dir.sh [--no-audio] [--encoding NAME] <data>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" utils/fix_data_dir.sh "$@"
