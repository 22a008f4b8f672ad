"""The labels and corrections of a stored recording."""
