#!/usr/bin/env bash
# Time msdhmm beside its peers, after checking that the answers agree. The peers are an extra:
#
#   .venv/bin/pip install --editable ".[bench]"
#   utils/benchmark.sh [<data> <lang> <exp>]      (default: MSDHMM on arrays, then the demo's triphones)
#   utils/benchmark.sh --transcribe <recordings>  (whole commands, beside faster-whisper)
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
PYTHONPATH=$root/utils${PYTHONPATH:+:$PYTHONPATH} exec "$MSDHMM_PYTHON" -P -m measure utils/benchmark.sh "$@"
