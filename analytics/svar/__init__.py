"""Structural VARs: estimate a reduced form, identify shocks, and summarise what the draws imply."""
