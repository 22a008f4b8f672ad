"""Beats, intervals, skin conductance and signal quality."""
