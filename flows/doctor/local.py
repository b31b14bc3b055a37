"""The checks that need no network. None of them creates, upgrades or waits for the store."""

import platform
import shutil
import tempfile
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from shockledger.domain.errors import LedgerError, StudyError, listing
from shockledger.domain.home import Home
from shockledger.domain.settings import Settings
from shockledger.flows.compute import Compute
from shockledger.flows.context import Context
from shockledger.flows.data.guarding import GuardSettings
from shockledger.flows.data.importing import ImportSettings
from shockledger.flows.data.network import caller_of
from shockledger.flows.data.planning import catalogue_of
from shockledger.flows.doctor.findings import Finding
from shockledger.flows.output.briefing import BriefingSettings
from shockledger.flows.service.settings import Serve
from shockledger.flows.settings import read_section
from shockledger.warehouse import published

LEAST_SPACE = 100_000_000
"""Bytes, beyond a copy of the store, which every job needs in order to publish."""
AMPLE_SPACE = 1_000_000_000
_NAMED = ("duckdb", "pandas", "numpy", "numba", "httpx", "prefect")


def versions() -> Finding:
    """Whether each library that shockledger requires is installed, in a version that it accepts."""
    found, faults = {}, []
    for required in map(Requirement, metadata.requires("shockledger") or ()):
        if required.marker and not required.marker.evaluate({"extra": ""}):
            continue
        try:
            found[required.name] = metadata.version(required.name)
        except metadata.PackageNotFoundError:
            faults.append(f"{required.name} is not installed")
            continue
        if not required.specifier.contains(found[required.name], prereleases=True):
            faults.append(f"{required.name} is {found[required.name]}, not {required.specifier}")
    ours = f"shockledger {metadata.version('shockledger')}, Python {platform.python_version()} on {platform.system()}"
    if faults:
        return Finding("versions", "failed", f"{ours}; {listing(faults)}. Install shockledger again.")
    return Finding("versions", "ok", f"{ours}; {', '.join(f'{name} {found[name]}' for name in _NAMED)}.")


def _nearest(path: Path) -> Path:
    """The path, or the folder in which it would be made."""
    return next(one for one in (path, *path.parents) if one.exists())


def home_folder(home: Home) -> Finding:
    """Whether the home can be written to, and its published warehouse read."""
    try:
        with tempfile.TemporaryFile(dir=_nearest(home.root)):
            pass
    except OSError as error:
        advice = "Correct the permissions, or choose another folder with --home."
        return Finding("home", "failed", f"{home.root} cannot be written to: {error.strerror}. {advice}")
    if home.damaged.exists():
        return Finding("home", "failed", f"{home.store} was found damaged. 'shockledger verify' says what to do.")
    if not home.store.exists():
        if home.published.exists():
            return Finding("home", "failed", f"{home.store} is missing. 'shockledger verify' says what to do.")
        return Finding("home", "ok", f"{home.root} can be written to, and holds no data yet.")
    try:
        _, [(series, runs)] = published.rows(home, "SELECT (SELECT count(*) FROM series), (SELECT count(*) FROM runs)")
    except published.OutdatedError as error:
        return Finding("home", "warning", str(error))
    except LedgerError as error:
        return Finding("home", "failed", str(error))
    return Finding("home", "ok", f"{home.root} can be written to (series: {series:,}; runs: {runs:,}).")


def settings(home: Home) -> Finding:
    """Whether every table of the settings is valid."""
    tables: dict[str, type[Settings]] = {
        "briefing": BriefingSettings,
        "compute": Compute,
        "guard": GuardSettings,
        "import": ImportSettings,
        "serve": Serve,
    }
    try:
        for name, model in tables.items():
            read_section(home, name, model)
        catalogue_of(Context(home))
        agent = caller_of(home).agent
    except (StudyError, OSError) as error:
        return Finding("settings", "failed", str(error))
    state = f"{home.settings.name} is valid" if home.settings.exists() else "All are at their defaults"
    return Finding("settings", "ok", f"{state}. Services see this as '{agent}'.")


def space(home: Home) -> Finding:
    """Whether the home's disk has room to publish, and to grow."""
    try:
        free = shutil.disk_usage(_nearest(home.root)).free
        store = home.store.stat().st_size if home.store.is_file() else 0
    except OSError as error:
        return Finding("space", "failed", f"It cannot be measured: {error.strerror}. Check the home folder.")
    found = f"{free / 1e9:,.1f} GB are free" if free >= 1e9 else f"{free / 1e6:.0f} MB are free"
    if free < store + LEAST_SPACE:
        needed = f"{(store + LEAST_SPACE) / 1e6:,.0f} MB"
        return Finding("space", "failed", f"{found}, and a refresh may need {needed}. Free some space.")
    if free < 2 * store + AMPLE_SPACE:
        return Finding("space", "warning", f"{found}, which backups and runs may soon fill. Free some space.")
    return Finding("space", "ok", f"{found}.")
