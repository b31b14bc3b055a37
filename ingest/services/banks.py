"""The Bank of England's and the Riksbank's own databases. Neither keeps vintages."""

import datetime as dt

from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.pacing import Rate
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import Job, Service


def _options(entry: Entry) -> ReadOptions:
    return ReadOptions(frequency=entry.frequency, decimal="point", missing=("",))


def _first_year(job: Job, earliest: int) -> int:
    return dt.date.today().year - 1 if job.wishes.brief else earliest


def _bank_of_england(job: Job, entry: Entry) -> list[Reading]:
    code = entry.code.upper()
    query = {
        "csv.x": "yes",
        "Datefrom": f"01/Jan/{_first_year(job, 1963)}",
        "Dateto": "now",
        "SeriesCodes": code,
        "CSVF": "TN",
        "UsingCodes": "Y",
    }
    raw = job.get(f"{job.service.address()}/_iadb-fromshowcolumns.asp", query)
    return job.one_series(raw, [found for found in job.read(raw, _options(entry)) if found.name == code], code)


def _riksbank(job: Job, entry: Entry) -> list[Reading]:
    span = f"{_first_year(job, 1900)}-01-01/{dt.date.today()}"
    raw = job.get(f"{job.service.address()}/Observations/{entry.code.upper()}/{span}")
    return job.one_series(raw, job.read(raw, _options(entry)), entry.code)


BANK_OF_ENGLAND = Service(
    "boe",
    "The Bank of England",
    "https://www.bankofengland.co.uk/boeapps/database",
    _bank_of_england,
    r"\w+",
    "IUDBEDR",
    probe="IUDBEDR",
)
RIKSBANK = Service(
    "riksbank",
    "The Riksbank",
    "https://api.riksbank.se/swea/v1",
    _riksbank,
    r"\w+",
    "SECBREPOEFF",
    probe="SECBREPOEFF",
    rate=Rate(5, 61),
)
