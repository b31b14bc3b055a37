"""The second stage: from the reduced form to structural draws, or to the set of rotations that signs allow.

``sampling.identify`` has a ``Search`` propose draws that meet the signs and zeros, lets each ``Constraint`` accept and
weight them, and resamples. ``arc`` and ``forms`` give exact sets for two variables.
"""
