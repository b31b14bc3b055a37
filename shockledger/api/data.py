"""Verbs that bring data in and look after it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shockledger.api.base import DateLike, PathLike, Verbs, optional_date
from shockledger.domain.errors import DataError, SourceError
from shockledger.domain.periods import parse_date

if TYPE_CHECKING:
    import pandas as pd

    from shockledger.domain.releases import Pin
    from shockledger.flows.data.importing import Imported
    from shockledger.flows.data.outcomes import Refreshed


class DataVerbs(Verbs):
    """Bringing data in and looking after them."""

    def import_file(
        self,
        path: PathLike,
        vintage: DateLike | None = None,
        prefix: str | None = None,
        rename: Mapping[str, str] | None = None,
        **options: Any,
    ) -> "Imported":
        """Store the series of a file, whole or not at all.

        ``options`` are those of the command: ``force``, ``reinstate``, ``dry_run``, ``only``, ``sheet``, ``decimal``
        and so on. For a folder, every file is imported and the outcomes are joined.
        """
        from shockledger.flows.data.importing import joined

        imported, failures = self.import_files(path, vintage=vintage, prefix=prefix, rename=rename, **options)
        if failures:
            raise failures[0] if len(failures) == 1 else DataError("\n".join(map(str, failures)))
        return joined(Path(path), imported)

    def import_files(
        self,
        *paths: PathLike,
        vintage: DateLike | None = None,
        force: bool = False,
        reinstate: bool = False,
        dry_run: bool = False,
        **options: Any,
    ) -> tuple[Sequence["Imported"], Sequence[DataError]]:
        """Import files and folders. Returns what loaded, and the fault of each file that did not."""
        from shockledger.flows.data.importing import import_files

        files = [Path(path).expanduser() for path in paths]
        switches = {"force": force, "reinstate": reinstate, "dry_run": dry_run}
        with self._job() as context:
            return import_files(context, files, optional_date(vintage), options, **switches)

    def import_frame(
        self,
        frame: "pd.DataFrame | Mapping[str, pd.Series]",
        vintage: DateLike | None = None,
        *,
        force: bool = False,
        reinstate: bool = False,
    ) -> "Imported":
        """Store each column as a series known on ``vintage`` (default: today), whole or not at all.

        ``frame`` is as ``fit`` takes it. ``force`` and ``reinstate`` are those of the command ``import``.
        """
        from shockledger.flows.data.importing import import_frame

        with self._job() as context:
            return import_frame(context, frame, optional_date(vintage), force, reinstate)

    def frame(self, names: str | Sequence[str], as_of: DateLike | None = None) -> "pd.DataFrame":
        """Series side by side on a PeriodIndex, as known on ``as_of`` (default: the newest).

        Where frequencies differ, the index has the highest, and a longer period's value is in its first row.
        ``attrs["vintages"]`` has each column's vintage date.
        """
        from shockledger.flows.data.reading import frame

        with self._job() as context:
            return frame(context, [names] if isinstance(names, str) else [*map(str, names)], optional_date(as_of))

    def refresh(
        self,
        *names: str,
        sources: Sequence[str] | None = None,
        vintages: Sequence[DateLike] = (),
        force: bool = False,
        check: bool = True,
    ) -> Sequence["Refreshed"]:
        """Pull new vintages of series, sources, studies or ``source:code``; with no name, of the studies in
        ``studies/``, and import the inbox. Returns an outcome for each source.

        Whatever can be stored is stored. Failures are then raised together, unless ``check`` is false.
        ``vintages`` are past dates to ask ALFRED for when there is no key.
        """
        from shockledger.flows.data.refreshing import refresh

        with self._job() as context:
            outcomes = refresh(context, names, sources, force=force, dates=[parse_date(day) for day in vintages])
        if check and (faults := [fault for outcome in outcomes for fault in outcome.faults]):
            passing = all(failure.passing for outcome in outcomes for failure in outcome.failures)
            raise SourceError("\n".join(faults), passing)
        return outcomes

    def retract(self, series: str, date: DateLike) -> tuple["Pin", "Pin | None"]:
        """Withdraw the vintage that is held for a date, or else serves on it. Returns it, and the one that serves."""
        from shockledger.warehouse.standing import retract

        with self._job() as context:
            return retract(context.store, series, parse_date(date))

    def accept(self, name: str, date: DateLike | None = None) -> Sequence["Pin"]:
        """Let runs read a vintage that the guard has held back, or end its doubt about one. Returns those accepted.

        ``name`` is a series, or a source for each of its series. Without ``date``, the newest vintage is meant.
        """
        from shockledger.flows.data.guarding import accept

        with self._job() as context:
            return accept(context, name, optional_date(date))

    def _studies_resting_on(self, pin: "Pin") -> Sequence[str]:
        from shockledger.warehouse.runs import studies_resting_on

        with self._job() as context, context.store.read() as session:
            return studies_resting_on(session, pin.vintage_id)

    def status(self, *names: str, today: DateLike | None = None) -> "pd.DataFrame":
        """Each series' newest vintage, last period, last failure and state, judged on ``today``.

        ``names`` are series, sources or studies to keep.
        """
        from shockledger.flows.data.status import status

        with self._job() as context:
            return status(context, names, optional_date(today))

    def search(self, words: str, limit: int = 25, online: bool = True) -> "pd.DataFrame":
        """Find series in the warehouse, the catalogue and, with a key, FRED. ``attrs["notes"]`` says what was not.

        A first word such as ``imf:`` searches that SDMX source's dataflows, and ``imf:FLOW`` a flow's codes.
        """
        from shockledger.flows.data.searching import search

        with self._job() as context:
            found, found.attrs["notes"] = search(context, words, limit, online)
        return found

    def list(self, kind: str = "series", name: str | None = None) -> "pd.DataFrame":
        """The ``series``, ``vintages``, ``studies`` or ``runs``; with ``name``, those of one series or study."""
        from shockledger.flows.data.listing import overview

        with self._job() as context:
            return overview(context, kind, name)
