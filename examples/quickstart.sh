#!/usr/bin/env bash
# Installs stress, then evaluates, trains and sums up a simulated study in a scratch project.
# On a terminal it ends in the live monitor.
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
show stress summary sim01

if [[ -t 0 && -t 1 ]] &&
    read -rt 30 -p $'\nPress Enter within 30 s to watch a simulated person live; q leaves the monitor. '; then
    show stress monitor --port sim --speed 20 --duration 20m
fi

printf '\nTo use stress yourself, activate its environment:\n\n'
printf '    source %q\n    stress --help\n' "$VIRTUAL_ENV/bin/activate"
