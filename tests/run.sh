#!/usr/bin/env bash
# Installs the project with its test tools and runs the quick tests. Arguments go to pytest:
# `-m slow` runs the others, and a file or folder runs whole, so `tests` runs everything.
set -euo pipefail
EXTRAS=dev
source "$(dirname "${BASH_SOURCE[0]}")/../examples/setup.sh"

# A relative folder is meant from where the script was called.
if [[ -n ${STRESS_DATA:-} && $STRESS_DATA != /* ]]; then
    export STRESS_DATA="$PWD/$STRESS_DATA"
fi

cd "$checkout"
# Many tests start the command, and each would compile it where Python is told to keep no bytecode.
unset PYTHONDONTWRITEBYTECODE
OMP_NUM_THREADS=1 exec pytest -n auto --dist worksteal "$@"
