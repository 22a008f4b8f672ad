"""The methods that scikit-learn fits."""
