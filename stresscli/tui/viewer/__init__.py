"""The screens of `stress view`."""
