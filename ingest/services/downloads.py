"""Files at an address: the Philadelphia and Atlanta Feds' workbooks, and any other."""

from pathlib import PurePosixPath
from urllib.parse import unquote, urlsplit

from shockledger.domain.errors import DataError, SourceError
from shockledger.domain.releases import Raw, series_key
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import Job, Service


def _read(job: Job, raw: Raw, options: ReadOptions) -> list[Reading]:
    """Under the file's own name, which can date or name its series."""
    try:
        return job.read(raw, options, unquote(PurePosixPath(urlsplit(raw.origin).path).name))
    except DataError as error:
        raise DataError(f"{job.where(raw)} cannot be read. {error}") from None


def _fetch(job: Job, entry: Entry, url: str) -> list[Reading]:
    if entry.sha256 and job.holds(entry, entry.sha256):
        return []
    raw = job.get(url)
    if entry.sha256 and raw.sha256 != entry.sha256:
        raise SourceError(
            f"{raw.origin} has the SHA-256 {raw.sha256}, not the pinned {entry.sha256}. Nothing was stored. "
            "If the change is expected, pin the new hash under [series] in the settings."
        )
    readings = _read(
        job, raw, entry.options.model_copy(update={"frequency": entry.options.frequency or entry.frequency})
    )
    names = {series_key(found.name) for found in readings}
    if entry.keeps_names:
        for name in entry.holds:
            if series_key(name) not in names:
                raise job.failure(raw, f"a file that lacks {name}")
        return readings
    wanted = entry.column or entry.name
    if entry.column or series_key(wanted) in names:
        readings = [one for one in readings if series_key(wanted) in map(series_key, (one.name, one.header or ""))]
    return job.one_series(raw, readings, wanted)


def _file(job: Job, entry: Entry) -> list[Reading]:
    base, address = job.service.replaced_base(), urlsplit(entry.code)
    return _fetch(job, entry, base + address._replace(scheme="", netloc="").geturl() if base else entry.code)


def _philadelphia(job: Job, entry: Entry) -> list[Reading]:
    folder = ""
    if "/" not in entry.code:
        survey = entry.code.lower().startswith(("mean_", "median_"))
        folder = "survey-of-professional-forecasters/data-files/files/" if survey else "real-time-data/data-files/xlsx/"
    return _fetch(job, entry, f"{job.service.address()}/{folder}{entry.code}")


def _atlanta(job: Job, entry: Entry) -> list[Reading]:
    raw = job.get(f"{job.service.address()}/{entry.code}")
    readings = _read(job, raw, ReadOptions(sheet="Data", frequency="M"))
    return job.one_series(raw, [found for found in readings if "shadow" in found.name.lower()], "the shadow rate")


FILE = Service(
    "file",
    "The server",
    "",
    _file,
    r"https?://\S+",
    "https://example.org/cpi.csv",
    probe="US_GK2015",
    stored_name=lambda _: None,
)
PHILADELPHIA_FED = Service(
    "philadelphia-fed",
    "The Philadelphia Fed",
    "https://www.philadelphiafed.org/-/media/frbp/assets/surveys-and-data",
    _philadelphia,
    r"[\w/-]+\.xlsx?",
    "ROUTPUTMvQd.xlsx",
    probe="US_SPF_CPI",
    stored_name=lambda _: None,
)
ATLANTA_FED = Service(
    "atlanta-fed",
    "The Atlanta Fed",
    "https://www.atlantafed.org/-/media/Project/Atlanta/FRBA/Documents/datafiles/cqer/research/"
    "wu-xia-shadow-federal-funds-rate",
    _atlanta,
    r"WuXiaShadowRate\.xlsx",
    "WuXiaShadowRate.xlsx",
    probe="US_SHADOW_RATE",
)
