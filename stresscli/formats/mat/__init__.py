"""What a MATLAB file holds: its variables, and the signals among them."""
