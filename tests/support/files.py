"""Writing small files, and seeing what the readers and the warehouse make of them."""

import io
import zipfile

import xlsxwriter

from shockledger.domain.periods import period_label
from shockledger.ingest import importing
from shockledger.ingest.files.options import ImportOptions


def workbook(sheets):
    """An xlsx file from ``{title: rows}``."""
    body = io.BytesIO()
    with xlsxwriter.Workbook(body, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return body.getvalue()


def zipped(files):
    body = io.BytesIO()
    with zipfile.ZipFile(body, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return body.getvalue()


def prepare(body, name="table.csv", vintage=None, **options):
    body = body.encode() if isinstance(body, str) else body
    return importing.prepare(name, body, ImportOptions.read(options, "options"), vintage)


def values_of(vintage):
    labels = (period_label(day, vintage.series.frequency) for day in vintage.periods.tolist())
    return dict(zip(labels, vintage.values.tolist(), strict=True))


def read(body, name="table.csv", **options):
    """``{series: {period: value}}``; a series that the file dates goes by ``(series, date)``."""
    return {
        one.series.name if one.dated_by == "first_seen" else (one.series.name, str(one.date)): values_of(one)
        for one in prepare(body, name, **options).release.vintages
    }


def stored(ledger, series, day="9999-01-01"):
    """``{period: value}`` of a series in the published warehouse, as of a day."""
    rows = ledger.sql(
        f"SELECT period, value, frequency FROM as_of('{day}') JOIN series USING (series) WHERE series = '{series}'"
    )
    return {period_label(row.period, row.frequency): row.value for row in rows.sort_values("period").itertuples()}


def vintage_dates(ledger, series):
    """``{date: whose date it is}``."""
    return {str(row.vintage_date.date()): row.dated_by for row in ledger.list("vintages", series).itertuples()}
