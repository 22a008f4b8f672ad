"""What a recording holds, how good its signals are, and what is doubtful about it."""
