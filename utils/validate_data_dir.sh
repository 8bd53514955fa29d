#!/usr/bin/env bash
# List every problem of a data directory.
#
# utils/validate_data_dir.sh [--no-audio] [--encoding NAME] <data>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" utils/validate_data_dir.sh "$@"
