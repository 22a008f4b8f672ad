#!/usr/bin/env bash
# From a study's files to the results of a paper, comparing the labels baseline and stress.
# Running it again only does what is new.
set -euo pipefail
if (($# < 3)); then
    echo "Usage: $0 OUTPUT_FOLDER LABELS.csv STUDY_FOLDER/*" >&2
    exit 2
fi
output=$1 labels=$2
shift 2
mkdir -p "$output"
export STRESS_PROJECT=$output/study.h5

stress import "$@"
stress label --csv "$labels" >/dev/null
stress info --quality --format csv >"$output/quality.csv"
stress summary --format csv >"$output/spans.csv"
stress compare baseline stress --report "$output/results.html" --format json >"$output/results.json"
