"""A board on a serial port, or text on standard input."""
