"""The table, the chart and the page that show a finding under each variant."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import altair as alt
import pandas as pd

from shockledger.domain.outline import Unit
from shockledger.reports import charts, headline, palette, run_report, wording
from shockledger.reports.document import Block, Callout, Code, Document, Figure, Section, Table, Text
from shockledger.reports.robustness import judging
from shockledger.reports.robustness.findings import Answer, has_width
from shockledger.reports.robustness.judging import Judged, Verdict
from shockledger.reports.story import Story

BASELINE = "Baseline"

_NUMBERS = ["estimate", "lower", "upper", "outer_lower", "outer_upper", "probability"]
_MOST_COMPONENTS = 3
_LONGEST_LABEL = 44


def _entries(judged: Judged) -> Iterator[tuple[str, Answer | None, Verdict | None]]:
    """The baseline, then each variant. One that is compared elsewhere follows the baseline's answer there."""
    yield BASELINE, judged.answer, None
    apart = [one for one in judged.verdicts if one.against not in (None, judged.answer)]
    yield from ((one.variant.name, one.answer, one) for one in judged.verdicts if one not in apart)
    for own in dict.fromkeys(one.against for one in apart):
        assert own and judged.answer
        how = [own.when] * (own.when != judged.answer.when)
        how += ["by shock"] * (set(own.rows.index) != set(judged.answer.rows.index))
        yield ", ".join([BASELINE, *how]), own, None
        yield from ((one.variant.name, one.answer, one) for one in apart if one.against is own)


def _subject_row(answer: Answer, verdict: Verdict | None) -> pd.Series:
    """That of the component which the baseline's claim is about."""
    name = verdict.against.first.name if verdict and verdict.against else None
    return answer.rows.loc[name] if name in answer.rows.index else answer.first


def numbers(judged: Judged) -> pd.DataFrame:
    """A row for the baseline, whose ``variant`` is missing, and for each variant."""
    records = []
    for _, answer, verdict in _entries(judged):
        run = verdict.variant.run if verdict else judged.baseline
        record: dict[str, Any] = {
            "variant": verdict and verdict.variant.name,
            "run_id": run and run.info.run_id,
            "outcome": verdict.outcome if verdict else "baseline",
        }
        if verdict:
            record |= {"reason": verdict.reason, "notes": ", ".join(verdict.notes), "warnings": list(verdict.doubts)}
        if answer:
            row = _subject_row(answer, verdict)
            record |= {"period": answer.when, "component": row.name, "unit": answer.unit.name, "largest": answer.leader}
            record |= row.reindex(_NUMBERS).to_dict()
        records.append({"reason": "", "notes": "", "warnings": list[str]()} | record)
    first, last = (
        ["variant", "run_id", "period", "component", "unit"],
        ["largest", "outcome", "reason", "notes", "warnings"],
    )
    return pd.DataFrame(records).reindex(columns=[*first, *_NUMBERS, *last])


def _outcome(verdict: Verdict) -> str:
    reason = "" if verdict.outcome == judging.NOT_RUN else verdict.reason
    notes = "; ".join([*verdict.notes, *["with a warning"] * bool(verdict.doubts)])
    return wording.heading(verdict.outcome) + f": {reason}" * bool(reason) + f" ({notes})" * bool(notes)


def _components(judged: Judged) -> list[str]:
    """The largest of the baseline's, else of the first variant that has any."""
    answers = [answer for _, answer, _ in _entries(judged) if answer]
    return list(answers[0].rows.index[:_MOST_COMPONENTS]) if answers else []


def _cell(row: pd.Series, digits: int) -> str:
    """``0.63 (0.21 to 0.96)``; or a set, and any interval around it."""
    inner, outer = (
        wording.interval(row[low], row[high], digits) if pd.notna(row.get(low)) else ""
        for low, high in (("lower", "upper"), ("outer_lower", "outer_upper"))
    )
    if pd.isna(row["estimate"]):
        return inner + f" ({outer})" * bool(outer)
    return wording.number(row["estimate"], digits) + (f" ({inner})" if has_width(row) else "")


def table(judged: Judged) -> pd.DataFrame:
    """The same in words, for people: a column for each of the two largest components."""
    shown, records = _components(judged)[:2], []
    for label, answer, verdict in _entries(judged):
        record = {"Variant": label}
        for name in shown:
            has_it = answer and name in answer.rows.index
            record[wording.heading(name)] = (
                _cell(answer.rows.loc[name], judged.reader.digits) if answer and has_it else ""
            )
        if answer and len(answer.rows) == 1 == len(shown):  # A variant may give the one shock another name.
            record[wording.heading(shown[0])] = _cell(answer.first, judged.reader.digits)
        leader = wording.heading(answer.leader) if answer and answer.leader else ""
        record["Largest"] = leader + (f" ({answer.chance})" if answer and answer.chance else "")
        records.append(record | {"The finding": _outcome(verdict) if verdict else ""})
    rows = pd.DataFrame(records)
    return rows if rows["Largest"].any() else rows.drop(columns="Largest")


def _axis(judged: Judged, unit: Unit) -> str:
    what = judged.reader.what
    if what.startswith("Share"):
        return what
    return f"{what}, {unit.name if judged.baseline.outline.is_trend else unit.of_parts}"


def _topic(judged: Judged, answer: Answer) -> str:
    return f"{wording.heading(judged.reader.subject)} {judged.reader.preposition} {answer.when}"


def caption(judged: Judged) -> str:
    """What the table's numbers are."""
    answers = [answer for _, answer, _ in _entries(judged) if answer]
    if not answers:
        return ""
    rows, reader = pd.concat(answer.rows for answer in answers).reindex(columns=_NUMBERS), judged.reader
    text = f"{_topic(judged, answers[0])}: {_axis(judged, answers[0].unit).lower()}."
    if rows["estimate"].isna().all():
        level = f", with {100 * judged.baseline.outline.level:g}% intervals in brackets"
        return f"{text} Identified sets{level * bool(rows['outer_lower'].notna().any())}."
    text += f" Brackets hold the {reader.band}." * any(has_width(answer.first) for answer in answers)
    return text + " Beside the largest is the probability that it is so." * any(answer.chance for answer in answers)


def _label(label: str, verdict: Verdict | None) -> str:
    marks = {judging.FAILS: " ✕", judging.DIFFERS: " ✕", judging.CLOSE: " ≈"}
    short = label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL // 2]}…{label[-_LONGEST_LABEL // 2 :]}"
    return short + (marks.get(verdict.outcome, "") if verdict else "")


def _figure(judged: Judged) -> list[Block]:
    """A line for each variant, and on it each component's estimate within its interval, or its set."""
    entries = [(label, answer, verdict) for label, answer, verdict in _entries(judged) if answer]
    if not entries:
        return []
    parts, labels = [], list[str]()
    for label, answer, verdict in entries:
        wanted = (verdict.against if verdict and verdict.against else answer).rows.index[:_MOST_COMPONENTS]
        own = answer.rows[answer.rows.index.isin([*wanted, answer.first.name])].reindex(columns=_NUMBERS)
        text = _label(label, verdict)
        labels.append(text + "\u200b" * sum(one.rstrip("\u200b") == text for one in labels))  # No two may be equal.
        parts.append(own.rename_axis("component").reset_index().assign(variant=labels[-1], title=label))
    rows = pd.concat(parts, ignore_index=True)
    known = headline.colours_of(judged.baseline)
    spare = palette.colours([*known, *rows["component"]])
    colours = {name: known.get(name, spare[name]) for name in rows["component"].unique()}
    rows["name"] = rows["component"].map(wording.heading)
    is_trend, lanes = judged.baseline.outline.is_trend, len(colours)
    axis = alt.Axis(labelLimit=320, tickCount=len(labels), grid=False)
    x = alt.X(
        "lower:Q",
        title=_axis(judged, entries[0][1].unit),
        scale=alt.Scale(zero=not is_trend),
        axis=alt.Axis(grid=True, tickCount=8),
    )
    tips = {"estimate": "Estimate", "lower": "From", "upper": "To"}
    base = alt.Chart(rows.drop(columns=["component", "probability"])).encode(
        y=alt.Y("variant:N", title=None, sort=labels, axis=axis, scale=alt.Scale(paddingInner=0.35, paddingOuter=0.2)),
        yOffset=alt.YOffset("name:N", sort=list(map(wording.heading, colours))),
        color=charts.legend(colours),
        tooltip=[
            charts.tip("title:N", "Variant"),
            charts.tip("name:N", "Part"),
            *(charts.tip(f"{column}:Q", title) for column, title in tips.items() if rows[column].notna().any()),
        ],
    )
    first, is_set = entries[0][1].first, rows["estimate"].isna().all()
    # Dashed lines carry down the chart what the variants are held to.
    limits = ["outer_lower", "outer_upper"] if is_set else ["lower", "upper"]
    guides = first.reindex(limits if len(entries[0][1].rows) == 1 else ["estimate"]).dropna()
    layers = [charts.rule(x=value) for value in guides] + [charts.rule(x=0.0, dashed=False)] * (not is_trend)
    if rows["outer_lower"].notna().any():
        layers.append(base.mark_rule(strokeWidth=1.2).encode(x=alt.X("outer_lower:Q"), x2=alt.X2("outer_upper:Q")))
    if rows["lower"].notna().any():
        width = 6 if is_set else 2
        layers.append(base.mark_rule(strokeWidth=width, opacity=0.75).encode(x=alt.X("lower:Q"), x2=alt.X2("upper:Q")))
    if not is_set:
        layers.append(base.mark_circle(size=50, opacity=1).encode(x=alt.X("estimate:Q")))
    x.shorthand = layers[-1].encoding.x.shorthand
    layers[-1].encoding.x = x
    chart = charts.layers(*layers)
    chart.height = len(labels) * (14 + 8 * lanes)
    text = "Bars are identified sets, and any thin lines their intervals." if is_set else "Dots are estimates"
    text += "" if is_set else f", and lines {judged.reader.band}s." if rows["lower"].notna().any() else "."
    text += f" The dashed line{'s are' if len(guides) > 1 else ' is'} the baseline's." * bool(len(guides))
    for mark, meaning in (("✕", "departs from the baseline"), ("≈", "is too close to call")):
        text += f" A variant marked {mark} {meaning}." * any(mark in label for label in labels)
    return [Figure("variants", f"{_topic(judged, entries[0][1])}, under each variant", chart, text)]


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
    listed = pd.DataFrame([(BASELINE, "", info.run_id), *rows], columns=["Variant", "What it sets", "Run"])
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
    by_doubt: dict[str, list[str]] = {}
    for one in judged.verdicts:
        for doubt in one.doubts:
            by_doubt.setdefault(doubt, []).append(f"'{one.variant.name}'")
    blocks += [Callout(f"Under {', '.join(names)}: {doubt}") for doubt, names in by_doubt.items()]
    rule = Text(
        f"{judged.reader.rule} Variants share the baseline's data and most of its assumptions, so their agreement does "
        "not narrow its uncertainty, and their count is no probability."
    )
    return [rule, *blocks, *Story(judged.baseline).remarks()]


def document(judged: Judged) -> Document:
    """The sentence, the chart and the table; then the rule, the variants' warnings, and their runs."""
    run = judged.baseline
    with charts.unchecked():
        figure = _figure(judged)
    shown = [*figure, Table("variants", "The finding under each variant", table(judged), caption(judged))]
    data = f"data as of {wording.day(run.info.as_of)}"
    return Document(
        run.outline.title,
        f"{run.info.study}{' with overrides' * run.info.has_overrides} · robustness · {data}",
        judged.sentence,
        [
            Section("Does the finding survive?", shown),
            Section("How far to trust it", _trust(judged)),
            _provenance(judged),
        ],
        Story(run).doubts(is_short=True),
    )
