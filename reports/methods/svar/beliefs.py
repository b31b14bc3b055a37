"""What one must believe about elasticities to hold a view of the shares."""

from shockledger.reports.parts import Part

PARTS: list[Part] = []
