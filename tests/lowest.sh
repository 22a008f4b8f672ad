#!/bin/sh
# Runs the main job on the lowest version of each dependency that pyproject.toml allows.
# Needs uv. PyTorch is left out for its size. Run it after changing a bound.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

uv venv --quiet --python "${PYTHON:-3.11}" "$scratch/venv"
python="$scratch/venv/bin/python"
"$python" -c '
import tomllib
needs = tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"]
print(*(need for need in needs if not need.startswith("torch")), sep="\n")' > "$scratch/needs.txt"
uv pip install --python "$python" --resolution lowest-direct -r "$scratch/needs.txt"
uv pip install --python "$python" --no-deps .
# The main job reads none of these formats.
"$python" -c 'import bioread, edfio, fastavro, fitdecode, openpyxl, pyxdf, scipy.io, wfdb'
"$python" tests/main_job.py
