#!/usr/bin/env bash
# Checks that stress works away from the checkout, installed from a wheel and from a git URL.
# The wheel holds the working tree; the git URL gives the last commit.
set -euo pipefail
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# Without bytecode each command would compile the libraries again.
unset PYTHONPATH PYTHONDONTWRITEBYTECODE STRESS_PROJECT
export PIP_DISABLE_PIP_VERSION_CHECK=1
cp "$checkout/constraints.txt" .

# A new environment has only the declared dependencies, so a forgotten one shows.
# Both installs share it, because those dependencies are large.
"${PYTHON:-python3}" -m venv venv
bin="$scratch/venv/bin"

install_and_run() {
    echo "Installing from $1"
    "$bin/python" -m pip install --quiet --no-compile -c constraints.txt "$1"
    (
        cd "$(mktemp -d "$scratch/project.XXXXXX")"
        "$bin/stress" demo --people 3
        "$bin/stress" evaluate --loso
    )
    "$bin/python" -m pip uninstall --quiet --yes stresscli
}

"$bin/python" -m pip wheel --quiet --no-deps --wheel-dir wheels "$checkout"
install_and_run wheels/stresscli-*.whl

url=$("$bin/python" -c 'import pathlib, sys; print(pathlib.Path(sys.argv[1]).as_uri())' "$checkout")
install_and_run "git+$url"
