"""The list from which a recording is chosen."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.widgets import DataTable, Static

from stresscli.times import clock
from stresscli.tui.lines import printable, shortened
from stresscli.tui.themed import ThemedApp


class PickerApp(ThemedApp[str]):
    """Returns the chosen id. The cursor starts on `last`."""

    BINDINGS: ClassVar[list[BindingType]] = [("q,escape", "quit", "quit")]
    CSS = "DataTable { height: 1fr; }"

    def __init__(self, recordings: Sequence[Mapping[str, Any]], last: str | None) -> None:
        super().__init__()
        self._recordings = recordings
        self._ids = [each["id"] for each in recordings]
        self._last = last

    def compose(self) -> ComposeResult:
        yield DataTable(cursor_type="row")
        yield Static(" [b $primary]↑↓[/] choose  [b $primary]Enter[/] open  [b $primary]q[/] quit")

    def on_mount(self) -> None:
        table = self.query_one(DataTable)
        table.add_columns("recording", "duration", "signals", "labels")
        for each in self._recordings:
            signals = shortened(" ".join(signal["name"] for signal in each["signals"]), 28)
            labels = " ".join(dict.fromkeys(label["label"] for label in each["labels"]))
            cells = each["id"], clock(each["duration_s"]), signals, shortened(labels, 40)
            table.add_row(*(Text(printable(cell)) for cell in cells))
        if self._last in self._ids:
            table.move_cursor(row=self._ids.index(self._last))

    def on_data_table_row_selected(self, event: DataTable.RowSelected) -> None:
        self.exit(self._ids[event.cursor_row])
