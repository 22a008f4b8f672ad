"""From a project's recordings to windows, calibration, a chosen model and its scores."""
