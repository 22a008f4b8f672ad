"""One file per method, behind one small interface."""
