"""A project's labelled recordings to examples, folds and stored models."""
