"""Splits, metrics, controls and the report."""
