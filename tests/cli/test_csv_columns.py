import csv
import io

import numpy as np

from stresscli.cli import output
from stresscli.cli.options import Format


def test_columns_are_printed_as_text_numbers_and_empty_cells(capsys, monkeypatch):
    monkeypatch.setattr(output, "ROWS_AT_ONCE", 3)
    columns = {
        "label": np.array(["nan", 'a,"b"\nc', "=1", ""], dtype=object),
        "value": np.array([1 / 3, np.nan, -np.inf, -2.0]),
        "ok": np.array([True, False, True, False]),
    }
    output.print_columns(columns, Format.csv)
    assert list(csv.reader(io.StringIO(capsys.readouterr().out))) == [
        ["label", "value", "ok"],
        ["nan", "0.333333333333", "1"],
        ['a,"b"\nc', "", "0"],
        ["'=1", "", "1"],
        ["", "-2", "0"],
    ]
