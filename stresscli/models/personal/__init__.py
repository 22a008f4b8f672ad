"""The two forms in which a model holds what it has learnt of one person."""
