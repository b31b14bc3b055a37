"""The page of ``score``, and its verdicts."""
