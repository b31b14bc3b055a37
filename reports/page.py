"""Writing a document as one self-contained HTML file, with its figures beside it."""

import base64
import datetime as dt
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from urllib.parse import quote

import jinja2
import pandas as pd

from shockledger.domain.files import file_stem, write_bytes
from shockledger.reports import spreadsheets, vega, wording
from shockledger.reports.document import Document, Table

TEMPLATES = Path(__file__).parent / "templates"


def _cell(value: object, digits: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return wording.number(value, digits if abs(value) < 10_000 else 0)
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    return str(value)


def _download(table: Table) -> str:
    body = b"\xef\xbb\xbf" + spreadsheets.to_csv(table.rows)  # The mark tells Excel that it is UTF-8.
    return f"data:text/csv;base64,{base64.b64encode(body).decode()}"


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "cell": _cell,
        "download": _download,
        "stem": file_stem,
        "href": quote,
        "kind": lambda block: type(block).__name__,
        "numeric": lambda table: [pd.api.types.is_numeric_dtype(kind) for kind in table.rows.dtypes],
    }
    return environment.get_template("page.html")


def specifications(document: Document) -> dict[str, vega.Specification]:
    """Each figure's Vega-Lite specification, by its name. A repeated name is a bug."""
    figures = document.figures()
    specs = {figure.name: vega.specification(figure.chart) for figure in figures}
    if len(specs) != len(figures):
        raise ValueError(f"figure names repeat: {[figure.name for figure in figures]}")
    return specs


def write(document: Document, path: Path, formats: tuple[str, ...] = ()) -> Mapping[str, vega.Specification]:
    """Write the page, and each figure in each format into a folder named after it. Returns the figures."""
    vega.check_formats(formats)
    specs = specifications(document)
    html = _template().render(
        document=document, specs=specs, library=vega.javascript().replace("</script", "<\\/script")
    )
    for figure in document.figures():
        for kind in formats:
            target = path.with_name(f"{path.stem}-figures") / f"{file_stem(figure.name)}.{kind}"
            write_bytes(target, vega.render(specs[figure.name], figure.title, kind), durable=False)
    write_bytes(path, html.encode(), durable=False)
    return specs
