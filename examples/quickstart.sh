#!/usr/bin/env bash
# Installs stress, then evaluates, trains and predicts on a simulated study in a scratch project.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset STRESS_PROJECT

show() {
    printf '\n$ %s\n' "$*"
    "$@"
}

show stress demo
show stress evaluate --loso
show stress train
show stress predict sim01

printf '\nTo use stress yourself, activate its environment:\n\n'
printf '    source %q\n    stress --help\n' "$VIRTUAL_ENV/bin/activate"
