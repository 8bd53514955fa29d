#!/usr/bin/env bash
# Stage 6: for each task of a system, choose the weights on dev and decode with them.
#
# steps/decode.sh --conf FILE [options] <lang> <dev> [<test>...] <exp>
#
# Or, with no conf, decode any data directory into a folder, and leave the system as it is:
# steps/decode.sh --out DIR [options] <lang> <data> <system>
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
script=steps/decode.sh
for word in "$@"; do
  case $word in
    --out | --out=*) script="steps/decode.sh --out" ;;
    -h | --help)
      "${msdhmm_script[@]}" steps/decode.sh --help
      echo
      exec "${msdhmm_script[@]}" "steps/decode.sh --out" --help
      ;;
  esac
done
exec "${msdhmm_script[@]}" "$script" "$@"
