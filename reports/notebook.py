"""A run in a notebook: its charts as Altair objects, and a display that needs no script and no network."""

import base64
from collections.abc import Iterator, Mapping
from html import escape

import altair as alt

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.reports import charts, vega
from shockledger.reports.document import Document


class UnknownChartError(StudyError, KeyError):
    """A ``KeyError`` too, as a mapping must raise."""

    __str__ = StudyError.__str__


class Charts(Mapping[str, charts.Chart]):
    """A report's charts by name, the main one first. Each is made when asked for, with its title, style and data."""

    def __init__(self, document: Document) -> None:
        self._figures = {figure.name: figure for figure in document.figures()}

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __contains__(self, name: object) -> bool:
        return name in self._figures

    def __repr__(self) -> str:
        return "\n".join(f"{name!r}: {figure.title}" for name, figure in self._figures.items())

    def __getitem__(self, name: str) -> charts.Chart:
        if name not in self._figures:
            hint = did_you_mean(str(name), self) or f" The charts are {listing(self, 30)}."
            raise UnknownChartError(f"There is no chart '{name}'.{hint}")
        figure = self._figures[name]
        spec = vega.titled(vega.specification(figure.chart), figure.title)
        datasets = spec.pop("datasets", alt.Undefined)  # Altair would check every row against its schema.
        kind = alt.ConcatChart if "concat" in spec else alt.LayerChart if "layer" in spec else alt.Chart
        with charts.unchecked():
            chart: charts.Chart = kind.from_dict(spec, validate=False)
        chart.datasets = datasets
        return chart


def display(document: Document, warnings: list[str]) -> str:
    """HTML of the title, the finding, the warnings and the main chart."""
    parts = [f"<p><b>{escape(document.title)}</b><br><small>{escape(document.subtitle)}</small></p>"]
    parts += [f"<p>{escape(document.finding)}</p>", *(f"<p><b>Warning:</b> {escape(one)}</p>" for one in warnings)]
    for figure in document.figures()[:1]:
        picture = base64.b64encode(vega.render(vega.specification(figure.chart), figure.title, "svg")).decode()
        parts.append(
            f'<img src="data:image/svg+xml;base64,{picture}" alt="{escape(figure.title)}" style="max-width:100%">'
            f"<p><small>{escape(figure.caption)}</small></p>"
        )
    return f'<div style="max-width:52em">{"".join(parts)}</div>'
