"""Guided recordings: phases, the rules of the tasks, automatic labelling."""
