#!/usr/bin/env bash
# Join data directories.
#
# utils/combine_data.sh <out> <data>...
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
exec "${msdhmm_script[@]}" utils/combine_data.sh "$@"
