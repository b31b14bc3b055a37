"""What an instrument reveals in a known model: a user's, or that of Smets and Wouters."""

from shockledger.analytics.instrument.population.method import STATE_SPACE

__all__ = ["STATE_SPACE"]
