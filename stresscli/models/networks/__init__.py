"""The methods that are neural networks, and the training loop they share. Only these use torch."""
