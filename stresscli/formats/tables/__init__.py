"""Delimited text: its cells, headings, numbers and times. Signals and labels share it."""
