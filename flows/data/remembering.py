"""Adding what was pulled as ``source:code`` to the settings, so that studies and schedules can refresh it by name."""

from collections.abc import Collection, Sequence
from typing import Any

import tomlkit
from filelock import FileLock
from tomlkit.exceptions import TOMLKitError

from shockledger.domain.errors import LedgerError, listing
from shockledger.domain.files import write_bytes
from shockledger.flows.context import Context
from shockledger.flows.data.planning import NAMED_BY_CODE, catalogue_of
from shockledger.ingest import secrets
from shockledger.ingest.catalogue.entries import Entry


def remember(context: Context, pulled: Sequence[tuple[Entry, Collection[str]]]) -> list[str]:
    """Given entries and the series that each brought, add those that nothing else leads back to. Returns notes."""
    pulled = [(entry, names) for entry, names in pulled if names and entry.source not in NAMED_BY_CODE]
    if not pulled:
        return []
    catalogue, tables = catalogue_of(context), dict[str, dict[str, Any]]()
    for entry, names in pulled:
        unknown = [name for name in names if catalogue.find(name) is None]
        if unknown and catalogue.find(entry.name) is None and secrets.scrub(entry.code) == entry.code:
            tables[entry.name] = {"source": entry.source, "code": entry.code} | (
                {"holds": unknown} if entry.whole else {}
            )
    if not tables:
        return []
    path = context.home.settings
    try:
        with FileLock(context.home.root / ".settings.lock", timeout=60):
            document = tomlkit.parse(path.read_text("utf-8-sig") if path.exists() else "")
            document.setdefault("series", tomlkit.table(is_super_table=True)).update(tables)
            write_bytes(path.resolve(), tomlkit.dumps(document).encode())
    except (OSError, ValueError, TOMLKitError, LedgerError) as error:
        return [
            f"{listing(tables)} could not be added to {path} ({error}). "
            "Give its source and code under [series] there, or studies will not refresh it."
        ]
    return [f"{listing(tables)}: added to {path.name}, so that studies and schedules refresh it too."]
