"""The report of one run: finding, figures, diagnostics, provenance."""

from collections.abc import Iterable

import pandas as pd
import tomlkit

from shockledger.domain.results import Run, RunInfo
from shockledger.reports import charts, wording
from shockledger.reports.document import Block, Callout, Code, Document, Section, Table, Text
from shockledger.reports.methods import narrator

_DATED_BY = {"publisher": "the publisher", "user": "the user", "first_seen": "first sight"}
_LONG_LIST = 12


def document(run: Run) -> Document:
    info, teller = run.info, narrator(run.info.method)
    with charts.unchecked():
        story = teller.story(run)
    notes = run.rows("notes").sort_values("level", ascending=False, kind="stable")
    diagnostics = [
        *(Callout(note.message, note.level) for note in notes.itertuples()),
        *story.diagnostics,
        *(Callout(remark, "info") for remark in info.spec.get("remarks", [])),
    ]
    sections = [*story.sections, Section("How far to trust it", diagnostics), provenance(info)]
    data = f"data as of {wording.day(info.as_of)}" if info.as_of else "no data: a model or a simulation"
    return Document(
        title=info.spec.get("title", info.study),
        subtitle=f"{info.study}{' with overrides' * info.has_overrides} · {data}",
        finding=teller.finding(run),
        sections=[section for section in sections if section.blocks],
    )


def vintages_table(infos: Iterable[RunInfo]) -> Table:
    rows = pd.DataFrame(
        [
            (
                pin.series,
                pin.title,
                pin.source,
                pin.vintage_date,
                _DATED_BY[pin.dated_by],
                pin.vintage_id[:12],
            )
            for info in infos
            for pin in info.pins
        ],
        columns=["Series", "Title", "Source", "Vintage", "Dated by", "Vintage id"],
    ).drop_duplicates()
    if not rows["Title"].any():
        rows = rows.drop(columns="Title")
    return Table("vintages", "Data vintages", rows, folded=len(rows) > _LONG_LIST)


def provenance(info: RunInfo) -> Section:
    blocks: list[Block] = [vintages_table([info])] if info.pins else []
    blocks += [
        Table(
            "settings",
            "Every setting",
            pd.DataFrame(flatten(info.spec).items(), columns=["Key", "Value"]),
            folded=True,
        ),
        Text(
            f"Run {info.run_id}, with seed {info.spec['seed']}, was made by shockledger {info.version} on "
            f"{info.created_at:%Y-%m-%d at %H:%M} UTC. The first command makes it; the second computes it again "
            "from the same vintages, whatever has been loaded since, and compares."
        ),
        Code(f"{info.command}\nshockledger verify {info.run_id}"),
    ]
    return Section("Where the numbers come from", blocks)


def flatten(spec: dict[str, object], prefix: str = "") -> dict[str, str]:
    """A study's settings by dotted key, each value as text."""
    flat: dict[str, str] = {}
    for key, value in spec.items():
        if isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
            flat |= {f"{prefix}{key}[{at}]": str(item) for at, item in enumerate(value)}
        elif value != []:
            flat[prefix + key] = tomlkit.item(value).as_string()
    return flat
