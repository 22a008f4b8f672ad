#!/usr/bin/env bash
# Runs a whole study: batch_study.sh OUTPUT_FOLDER LABELS.csv RECORDING_FILE...
# Running it again only does what is new.
set -euo pipefail
if (($# < 3)); then
    echo "Usage: $0 OUTPUT_FOLDER LABELS.csv RECORDING_FILE..." >&2
    exit 2
fi
output=$1 labels=$2
shift 2
mkdir -p "$output"
export STRESS_PROJECT=$output/study.h5

stress import "$@"
stress label --csv "$labels" >/dev/null
stress features --format csv >"$output/features.csv"
stress evaluate --loso --predictions "$output/scored.csv" --format json >"$output/scores.json"
stress train
stress info --format csv | tail -n +2 | cut -d, -f1 | while read -r recording; do
    stress predict "$recording" --format csv >"$output/predicted-${recording//\//-}.csv"
done
echo "The results are in $output."
