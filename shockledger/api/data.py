"""Verbs that bring data in and look after it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from domain.errors import DataError
from shockledger.api.base import DateLike, PathLike, Verbs, optional_date

if TYPE_CHECKING:
    from flows.importing import Imported


class DataVerbs(Verbs):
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
        from flows.importing import joined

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
    ) -> tuple[list["Imported"], list[DataError]]:
        """Import files and folders. Returns what loaded, and the fault of each file that did not."""
        from flows.importing import import_files

        files = [Path(path).expanduser() for path in paths]
        switches = {"force": force, "reinstate": reinstate, "dry_run": dry_run}
        with self._job() as context:
            return import_files(context, files, optional_date(vintage), options, **switches)
