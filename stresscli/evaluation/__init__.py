"""Splits, folds, metrics and controls: numbers only."""
