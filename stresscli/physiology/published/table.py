"""The table of beat detectors."""

DETECTORS = ("default",)
