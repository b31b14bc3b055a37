"""The page that shows a finding under each variant."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.reports import charts, run_report, wording
from shockledger.reports.document import Block, Callout, Code, Document, Section, Table, Text
from shockledger.reports.parts import TRUST
from shockledger.reports.robustness import chart, judging, tables
from shockledger.reports.robustness.judging import Judged
from shockledger.reports.story import Story


def _settings(changes: Mapping[str, Any], above: str = "") -> Iterator[str]:
    for key, value in changes.items():
        if key == "unset" and not above:
            yield from (f"no {name}" for name in value)
        elif isinstance(value, Mapping) and value:
            yield from _settings(value, f"{above}{key}.")
        else:
            yield (
                f"no {above}{key}"
                if value is None
                else f"{above}{key} = {json.dumps(value, ensure_ascii=False, default=str)}"
            )


def _provenance(judged: Judged) -> Section:
    info, variants = judged.baseline.info, judged.robustness.variants
    rows = [(one.name, "; ".join(_settings(one.changes)), one.run.info.run_id if one.run else "") for one in variants]
    listed = pd.DataFrame([(tables.BASELINE, "", info.run_id), *rows], columns=["Variant", "What it sets", "Run"])
    blocks: list[Block] = [Table("runs", "The runs", listed, folded=len(rows) > 12)]
    ran = [one.variant for one in (*judged.under(judging.FAILS), *judged.verdicts) if one.outcome != judging.SAME]
    if example := next((one for one in ran if one.run), None):
        assert example.run
        text = (
            f"Each variant is a stored run. For '{example.name}', these commands name every setting that differs and "
            "show what that does in each period, write its own report, and make it again."
        )
        run_id = example.run.info.run_id
        commands = [
            f"shockledger compare {info.run_id} {run_id}",
            f"shockledger report {run_id}",
            example.run.info.command,
        ]
        blocks += [Text(text), Code("\n".join(commands))]
    infos = [info, *(one.run.info for one in variants if one.run)]
    return Section("Where the numbers come from", [*blocks, run_report.vintages_table(infos)])


def _trust(judged: Judged) -> list[Block]:
    blocks: list[Block] = [Callout(one.reason) for one in judged.under(judging.NOT_RUN)]
    for code in dict.fromkeys(code for one in judged.verdicts for code in one.doubts):
        first, *others = (one for one in judged.verdicts if code in one.doubts)
        names = listing((f"'{one.variant.name}'" for one in others), len(others))
        blocks.append(
            Callout(f"Under '{first.variant.name}': {first.doubts[code]}" + f" Likewise under {names}." * bool(others))
        )
    rule = Text(
        f"{judged.reader.rule} Variants share the baseline's data and most of its assumptions, so their agreement does "
        "not narrow its uncertainty, and their count is no probability."
    )
    return [rule, *blocks, *Story(judged.baseline).remarks()]


def document(judged: Judged) -> Document:
    """The sentence, the chart and the table; then the rule, the variants' warnings, and their runs."""
    run = judged.baseline
    with charts.unchecked():
        figure = chart.figures(judged)
    shown: list[Block] = [
        *figure,
        Table("variants", "The finding under each variant", tables.table(judged), tables.caption(judged)),
    ]
    data = f"data as of {wording.day(run.info.as_of)}"
    return Document(
        run.outline.title,
        f"{run.info.study}{' with overrides' * run.info.has_overrides} · robustness · {data}",
        judged.sentence,
        [
            Section("Does the finding survive?", shown),
            Section(TRUST, _trust(judged)),
            _provenance(judged),
        ],
        Story(run).doubts(is_short=True),
    )
