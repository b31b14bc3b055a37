"""Whether a run's finding survives its variants: ``findings`` defines it, ``judging`` tests it, ``page`` shows it."""
