"""A source run against the clock: chunks in; rows, views and a side file out."""
