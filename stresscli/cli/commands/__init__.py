"""One module per command, each with a function `command` and an `EXAMPLE`."""
