"""One file per file format: a path in, recordings out."""
