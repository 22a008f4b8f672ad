"""One small file per command: parse, call a step, print."""
