"""Writing a recording for other tools. Each module has `write(recording, files)`."""
