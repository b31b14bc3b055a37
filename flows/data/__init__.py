"""Bringing vintages in, and knowing how fresh they are."""
