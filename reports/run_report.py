"""The report of one run: finding, figures, diagnostics, provenance."""

from collections.abc import Iterable

import pandas as pd
import tomlkit

from shockledger.domain.results import Run, RunInfo
from shockledger.reports import wording
from shockledger.reports.document import Block, Code, Document, Section, Table, Text
from shockledger.reports.story import Story

_DATED_BY = {"publisher": "the publisher", "user": "the user", "first_seen": "first sight"}
_LONG_LIST = 12


def document(run: Run) -> Document:
    """The long form of a run's story, followed by where its numbers come from."""
    info, story = run.info, Story(run)
    subtitle = f"{info.study}{' with overrides' * info.has_overrides} · {_data(run)}"
    return Document(run.outline.title, subtitle, story.finding(), [*story.sections(), provenance(run)], story.doubts())


def _data(run: Run) -> str:
    info = run.info
    if not info.command and run.outline.reads_data:
        return "data from a DataFrame"
    return f"data as of {wording.day(info.as_of)}" if info.as_of else "no data: a model or a simulation"


def vintages_table(infos: Iterable[RunInfo]) -> Table:
    """Each vintage that these runs read, once."""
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


def provenance(run: Run) -> Section:
    """The vintages, every setting, and how to make the run again. A run with no command was made in memory."""
    info, seed = run.info, run.outline.seed
    settings = pd.DataFrame(flatten(info.spec).items(), columns=["Key", "Value"])
    blocks: list[Block] = [vintages_table([info])] if info.pins else []
    blocks.append(Table("settings", "Every setting", settings, folded=True))
    if info.command:
        made = (
            f"Run {info.run_id}, with seed {seed}, was made by shockledger {info.version} on "
            f"{info.created_at:%Y-%m-%d at %H:%M} UTC. The first command makes it; the second computes it again "
            "from the same vintages, whatever has been loaded since, and compares."
        )
        blocks += [Text(made), Code(f"{info.command}\nshockledger verify {info.run_id}")]
    else:
        made = f"This run was made by shockledger.fit, with seed {seed} and version {info.version}, and is not stored."
        blocks.append(Text(made))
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
