"""Heart and skin signals in, a personal stress monitor out."""
