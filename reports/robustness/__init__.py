"""Whether a run's finding survives its variants. ``findings`` defines it, ``judging`` tests it, the rest show it."""
