"""Identified sets under sign restrictions: what the data say before any prior on rotations."""
