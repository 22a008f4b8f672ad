"""Windows in, named columns out."""
