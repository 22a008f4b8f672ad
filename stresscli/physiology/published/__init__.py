"""The beat detectors of the published methods."""
