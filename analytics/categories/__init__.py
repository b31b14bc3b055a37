"""Inflation from the bottom up: a small model for each spending category of a basket."""
