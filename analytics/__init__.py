"""Labelled series and a study in, result tables out. No SQL, files, network or figures."""
