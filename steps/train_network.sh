#!/usr/bin/env bash
# Stage 5: train a system's network, after steps/train_tri.sh and steps/encode.sh.
#
# steps/train_network.sh --conf FILE [options] <data> <dev> <exp>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"

# has_training_to_do ARGUMENT...
has_training_to_do() {
  local argument due='missing|stale|partial'
  for argument; do
    case $argument in
    --check | --status | --help | -h) return 1 ;;
    --force) due+='|finished' ;;
    esac
  done
  [[ $("${msdhmm_script[@]}" steps/train_network.sh --status "$@" 2>/dev/null) =~ $'\t'($due) ]]
}

# If installing fails, the step says what to type.
if lacks_torch && has_training_to_do "$@"; then install_torch || true; fi
exec "${msdhmm_script[@]}" steps/train_network.sh "$@"
