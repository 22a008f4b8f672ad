#!/usr/bin/env bash
# Installs the project with its test tools and runs the tests. Arguments go to pytest.
set -euo pipefail
EXTRAS=dev
source "$(dirname "${BASH_SOURCE[0]}")/../examples/setup.sh"

# A relative folder is meant from where the script was called.
if [[ -n ${STRESS_DATA:-} && $STRESS_DATA != /* ]]; then
    export STRESS_DATA="$PWD/$STRESS_DATA"
fi

cd "$checkout"
# Many tests start the command, and each would compile it where Python is told to keep no bytecode.
python -m compileall -q stresscli
OMP_NUM_THREADS=1 exec pytest -n auto "$@"
