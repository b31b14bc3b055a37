"""One source's refresh over several attempts."""

from collections.abc import Sequence

from shockledger.domain.errors import SourceError
from shockledger.flows.context import Context
from shockledger.flows.data.outcomes import Refreshed
from shockledger.flows.data.refreshing import refresh_source
from shockledger.ingest import secrets
from shockledger.ingest.catalogue.entries import Entry


class Pull:
    """Each attempt asks only for what the last one could not get for a passing reason."""

    def __init__(self, source: str, entries: Sequence[Entry]) -> None:
        self.outcome = Refreshed(source)
        self._left = entries

    def attempt(self, context: Context) -> None:
        """Raises while anything has failed; the error is passing if another attempt may help."""
        whole, part = self.outcome, refresh_source(context, self.outcome.source, self._left)
        whole.new += part.new
        whole.held += part.held
        whole.unchanged += part.unchanged
        whole.notes += part.notes
        whole.failures = [failure for failure in whole.failures if not failure.passing] + part.failures
        passing = {failure.name for failure in part.failures if failure.passing}
        self._left = [entry for entry in self._left if secrets.scrub(entry.name) in passing]
        if whole.failures:
            raise SourceError("\n".join(whole.faults), bool(passing))
