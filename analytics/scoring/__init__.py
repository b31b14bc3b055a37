"""Scoring a study's past forecasts against what was then published, and against simpler forecasters."""
