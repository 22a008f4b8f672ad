"""Beats, windows and overviews of stored recordings: computed once, and kept in the project."""
