name: Three systems

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  main-job:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install the CPU build of torch, which is the default on the other systems
        if: runner.os == 'Linux'
        run: python -m pip install torch --index-url https://download.pytorch.org/whl/cpu
      - run: python -m pip install .
      - run: stress --version
      - run: python tests/main_job.py
      - run: python -m pip uninstall --yes torch
      - name: Run the main job without torch
        run: python tests/main_job.py
