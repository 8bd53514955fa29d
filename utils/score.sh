#!/usr/bin/env bash
# Measure one thing, such as the errors of `msdhmm transcribe`. --help lists them all.
#
# utils/score.sh <what> [<its arguments>]
# e.g.: utils/score.sh transcripts data/demo/test exp/demo/best
#       utils/score.sh compare first/ref.txt first/hyp.txt second/hyp.txt --format latex
set -euo pipefail
# shellcheck source=utils/env.sh
. "$(dirname "$0")/../utils/env.sh"
PYTHONPATH=$root/utils${PYTHONPATH:+:$PYTHONPATH} exec "$MSDHMM_PYTHON" -P -m measure utils/score.sh "$@"
