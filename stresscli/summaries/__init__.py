"""Spans of recordings, and their measures."""
