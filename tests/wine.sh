#!/usr/bin/env bash
# Runs the main job on Windows builds of Python and the libraries, under Wine and without torch.
# Needs x86-64 Linux, micromamba, and Debian's wine and wine64.
set -euo pipefail
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
for tool in wine wineserver micromamba; do
    if ! command -v "$tool" >/dev/null; then
        echo "Cannot find $tool. Install it, and run $0 again." >&2
        exit 1
    fi
done

scratch=$(mktemp -d)
export WINEPREFIX="$scratch/wine" WINEDEBUG=-all
# Wine's own C runtime lacks functions that numpy calls. Mono and Gecko are not needed.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
trap 'wineserver --kill || true; rm -rf "$scratch"' EXIT
cd "$scratch"
# Without bytecode each command would compile the libraries again.
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

wine wineboot --init >boot.log 2>&1 &
micromamba create --yes --quiet --prefix "$scratch/python" --channel conda-forge \
    --platform win-64 python=3.11

"${PYTHON:-python3}" -m venv tools
export PATH="$scratch/tools/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
python -m pip install --quiet packaging

# pip would read the markers for this system, not for Windows.
python - "$checkout/pyproject.toml" >requirements.txt <<'END'
import pathlib, sys, tomllib
from packaging.requirements import Requirement

windows = {"sys_platform": "win32", "platform_system": "Windows", "platform_machine": "AMD64"}
project = tomllib.loads(pathlib.Path(sys.argv[1]).read_text())["project"]
for each in map(Requirement, project["dependencies"]):
    # The main job needs none of these. bioread needs a package without a wheel, and for bleak pip
    # would choose Linux's dependencies.
    is_wanted = each.name not in {"torch", "bioread", "bleak"}
    if is_wanted and (not each.marker or each.marker.evaluate(windows)):
        print(each.name, each.specifier)
END
install=(python -m pip install --quiet --no-compile --no-warn-conflicts --target python/Lib/site-packages)
# The two pins are releases that are known to run under Wine 8.
"${install[@]}" --platform win_amd64 --python-version 3.11 --only-binary :all: \
    --requirement requirements.txt colorama numpy==2.1.3 scipy==1.14.1
"${install[@]}" --no-deps --upgrade "$checkout"
wait

# Windows' Python cannot start on every kind of Unix stream, but it can on pipes.
true | wine python/python.exe "$checkout/tests/main_job.py" 2>&1 | cat
