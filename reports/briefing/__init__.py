"""One page for a policy meeting: each country's inflation by every method that ran, and what changed."""

from shockledger.reports.briefing.entries import Entry
from shockledger.reports.briefing.page import document

__all__ = ["Entry", "document"]
