from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument, Option

from stresscli import steps
from stresscli.cli import options
from stresscli.cli.options import Format, FormatOption, ProjectOption
from stresscli.cli.output import print_columns, print_table, say

EXAMPLE = "stress features sim01 --window 60 --step 10 --format csv"
HEADLINE = ("hr_bpm", "rmssd_ms", "scl_us", "scr_count", "temp_c")


def command(
    recordings: Annotated[
        list[str] | None, Argument(metavar="[RECORDING]...", help="Default: all.")
    ] = None,
    feature_set: Annotated[
        str,
        Option("--set", metavar="NAME", help="default, functional, sequence, nonlinear or all."),
    ] = "default",
    window: options.Window = "60",
    step: options.Step = "10",
    detector: options.Detector = "default",
    signals: options.Signals = None,
    project: ProjectOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Compute the features of every window. A table sums them up; CSV and JSON list them."""
    columns = steps.features(
        recordings or (),
        feature_set=feature_set,
        window=window,
        step=step,
        detector=detector,
        signals=options.listed(signals),
        project=project,
    )
    if format is Format.table:
        _print_summary(columns)
    else:
        print_columns(columns, format)


def _print_summary(columns: Mapping[str, Any]) -> None:
    import numpy as np

    from stresscli.rows import median

    measured = list(columns)[5:-1]
    names = [name for name in HEADLINE if name in columns]
    names = [*names, *(name for name in measured if name not in names)][: len(HEADLINE)]
    ids = np.char.add(np.char.add(columns["subject"], "/"), columns["recording"])
    edges = [0, *np.flatnonzero(ids[1:] != ids[:-1]) + 1, len(ids)]
    rows = []
    for own in map(slice, edges[:-1], edges[1:]):
        counts = [np.sum(columns["label"][own] != ""), np.sum(columns["reason"][own] == "")]
        medians = [float(median(columns[name][own])) for name in names]
        rows.append([ids[own.start], len(ids[own]), *map(int, counts), *medians])
    print_table(rows, ["recording", "windows", "labelled", "complete", *names])
    say(f"Medians are shown. --format csv lists all {len(measured)} features.", "dim", stderr=True)
