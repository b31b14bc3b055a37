"""Checking a warehouse, backing it up and restoring it."""
