#!/usr/bin/env bash
# Says something when stress has lasted for three predictions, and again when it is over.
# Arguments go to `stress monitor`, for example: --port sim --speed 20
set -euo pipefail

stress monitor --format csv "$@" | {
    read -r _header || exit 0
    streak=0
    while IFS=, read -r _subject _recording _start_s end_s predicted _rest; do
        case $predicted in
        stress)
            streak=$((streak + 1))
            if ((streak == 3)); then echo "$end_s s: stressed for a while. Time for a slow breath."; fi
            ;;
        calibrating | unknown) ;;
        *)
            if ((streak >= 3)); then echo "$end_s s: $predicted again."; fi
            streak=0
            ;;
        esac
    done
}
