"""A simulated person, live or as a small study."""
