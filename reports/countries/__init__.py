"""One study's countries side by side."""

from shockledger.reports.countries.findings import finding
from shockledger.reports.countries.page import document, in_briefing
from shockledger.reports.countries.panel import Country, Panel

__all__ = ["Country", "Panel", "document", "finding", "in_briefing"]
