"""Samples placed in time, from the stamps in a file or from their arrival on a wire."""
