"""One page for a policy meeting: each country's inflation by every method that ran, and what changed."""

from shockledger.reports.briefing.page import Entry, document

__all__ = ["Entry", "document"]
