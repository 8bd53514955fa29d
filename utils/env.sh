# shellcheck shell=bash
# Sourced by every script: finds a Python that has msdhmm, or makes one in .venv.
# Set MSDHMM_PYTHON to choose the interpreter yourself.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

die() {
  printf 'error: %s\n' "$1" >&2
  exit 1
}

# install_pinned FILE: install its versions into .venv, unless that is already done.
install_pinned() {
  local venv=$root/.venv candidate
  cmp -s "$root/$1" "$venv/installed-$1" && return
  if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
    for candidate in python3 python3.13 python3.12 python3.11 ""; do
      [ -n "$candidate" ] || die "msdhmm needs Python 3.11 or later. Install it, and run again."
      "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
    done
    "$candidate" -m venv "$venv" >&2 ||
      die "could not make $venv. On Debian or Ubuntu, install python3-venv."
  fi
  echo "Installing $1 into $venv (once)" >&2
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
    --requirement "$root/$1" --editable "$root" >&2 ||
    die "pip could not install $1. Check the network, and run again."
  cp "$root/$1" "$venv/installed-$1"
}

# lacks_torch: whether PyTorch is missing from a virtual environment. No other Python is changed.
lacks_torch() {
  "$MSDHMM_PYTHON" -P -c 'import importlib.util, sys
sys.exit(sys.prefix == sys.base_prefix or bool(importlib.util.find_spec("torch")))'
}

# install_torch: install the version that is tested, and fail if that cannot be done.
install_torch() {
  local torch=torch==2.13.0 pip=("$MSDHMM_PYTHON" -P -m pip install --quiet --disable-pip-version-check)
  echo "  installing $torch for $MSDHMM_PYTHON (once)" >&2
  if "${pip[@]}" --no-index --no-deps "$torch" 2>/dev/null; then
    "${pip[@]}" "$torch" # after a local wheel, this adds what it needs
  else
    # On Linux pip takes a CUDA build of several GB. uv takes one that suits the machine.
    "${pip[@]}" uv &&
      "$MSDHMM_PYTHON" -P -m uv pip install --quiet --python "$MSDHMM_PYTHON" \
        --torch-backend=auto "$torch"
  fi >&2
}

if [ -z "${MSDHMM_PYTHON:-}" ]; then
  if [ -f "$root/.python" ] && [ -x "$(cat "$root/.python")" ]; then
    MSDHMM_PYTHON=$(cat "$root/.python") # from msdhmm init
  elif [ ! -d "$root/.venv" ] && python3 -P -c 'import msdhmm, numba' 2>/dev/null; then
    # -P keeps the current folder off the path, so that a checkout does not pass for an install.
    MSDHMM_PYTHON=$(command -v python3)
  elif [ ! -f "$root/requirements.txt" ]; then
    die "no Python with msdhmm was found. Activate its environment, or set MSDHMM_PYTHON."
  else
    install_pinned requirements.txt
    MSDHMM_PYTHON=$root/.venv/bin/python
  fi
  export MSDHMM_PYTHON
fi

# In a checkout, its own code runs, whatever else is installed.
if [ -f "$root/msdhmm/__init__.py" ]; then
  export PYTHONPATH=$root${PYTHONPATH:+:$PYTHONPATH}
fi
export PYTHONUTF8=1
# Or else glibc gives freed arrays back at once, and every utterance pays for new pages.
export MALLOC_MMAP_THRESHOLD_=${MALLOC_MMAP_THRESHOLD_:-$((32 << 20))}
export MALLOC_TRIM_THRESHOLD_=${MALLOC_TRIM_THRESHOLD_:-$((64 << 20))}

# The command line that runs a script's Python half.
# shellcheck disable=SC2034
msdhmm_script=("$MSDHMM_PYTHON" -P -m msdhmm script)
