"""A recipe, the model that is fitted by it, and that model's predictions."""
