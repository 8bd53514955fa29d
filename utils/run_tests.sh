#!/usr/bin/env bash
# Set up .venv if need be, and run the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
export MSDHMM_PYTHON=$PWD/.venv/bin/python
# shellcheck source=utils/env.sh
. utils/env.sh
install_pinned requirements.txt
install_pinned requirements-test.txt
if lacks_torch; then install_torch || die "could not install PyTorch. Check the network."; fi
exec "$MSDHMM_PYTHON" -m pytest "$@"
