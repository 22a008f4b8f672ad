#!/bin/sh
# A desktop notification on Linux or macOS: stress monitor --on-alert examples/notify.sh
text="Stress has lasted (level ${STRESS_LEVEL%.*}). Time for a slow breath."
if command -v notify-send >/dev/null; then
    notify-send stress "$text"
else
    osascript -e 'on run argv' -e 'display notification (item 1 of argv)' -e 'end run' "$text"
fi
