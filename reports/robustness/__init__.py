"""Whether a run's finding survives its variants.

``findings`` chooses among the readers in ``drivers`` and ``levels``, ``judging`` sets each variant against the
baseline, and ``tables``, ``chart`` and ``page`` show the result.
"""
