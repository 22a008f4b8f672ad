#!/usr/bin/env bash
# Makes .venv in the checkout, installs the project into it and activates it.
# The other scripts source this file. PYTHON picks the interpreter; EXTRAS=dev adds the test tools.
set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

make_venv() {
    local python=${PYTHON:-python3}
    local hint="Install Python 3.11 or later, or name one: PYTHON=python3.12 $0"
    command -v "$python" >/dev/null || fail "Cannot find $python." "$hint"
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "$("$python" --version 2>&1) is too old." "$hint"
    "$python" -c 'import ensurepip, venv' 2>/dev/null ||
        fail "$python cannot make virtual environments." \
            "Install its venv module. On Debian and Ubuntu: sudo apt install python3-venv"
    "$python" -m venv "$checkout/.venv"
}

# Looking for pip also catches an environment whose making was interrupted.
"$checkout/.venv/bin/python" -c 'import pip' 2>/dev/null || make_venv
export VIRTUAL_ENV="$checkout/.venv" PATH="$checkout/.venv/bin:$PATH"
export PIP_DISABLE_PIP_VERSION_CHECK=1

echo "Installing into $VIRTUAL_ENV. The first time takes a few minutes." >&2
(cd "$checkout" && python -m pip install --quiet -c constraints.txt -e ".${EXTRAS:+[$EXTRAS]}")
