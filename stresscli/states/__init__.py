"""One recording to its rows: the choice of model, its windows and its reference."""
