"""The finding under each variant as rows: in numbers for programs, and in words for people."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from shockledger.domain.outline import Unit
from shockledger.reports import wording
from shockledger.reports.robustness import judging
from shockledger.reports.robustness.judging import Judged, Verdict
from shockledger.reports.robustness.reading import Answer, has_width

BASELINE = "Baseline"

NUMBERS = ["estimate", "lower", "upper", "outer_lower", "outer_upper", "probability"]
_COLUMNS = [
    *("variant", "run_id", "period", "component", "unit"),
    *NUMBERS,
    *("largest", "outcome", "reason", "notes", "warnings"),
]


def entries(judged: Judged) -> Iterator[tuple[str, Answer | None, Verdict | None]]:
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
    for _, answer, verdict in entries(judged):
        run = verdict.variant.run if verdict else judged.baseline
        record: dict[str, Any] = {
            "variant": verdict and verdict.variant.name,
            "run_id": run and run.info.run_id,
            "outcome": verdict.outcome if verdict else "baseline",
        }
        if verdict:
            record |= {
                "reason": verdict.reason,
                "notes": ", ".join(verdict.notes),
                "warnings": list(verdict.doubts.values()),
            }
        if answer:
            row = _subject_row(answer, verdict)
            record |= {"period": answer.when, "component": row.name, "unit": answer.unit.name, "largest": answer.leader}
            record |= row.reindex(NUMBERS).to_dict()
        records.append({"reason": "", "notes": "", "warnings": list[str]()} | record)
    return pd.DataFrame(records).reindex(columns=_COLUMNS)


def _outcome(verdict: Verdict) -> str:
    reason = "" if verdict.outcome == judging.NOT_RUN else verdict.reason
    notes = "; ".join([*verdict.notes, *["with a warning"] * bool(verdict.doubts)])
    return wording.heading(verdict.outcome) + f": {reason}" * bool(reason) + f" ({notes})" * bool(notes)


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
    listed = list(entries(judged))
    shown = next((list(answer.rows.index[:2]) for _, answer, _ in listed if answer), list[str]())
    records, digits = [], judged.reader.digits
    for label, answer, verdict in listed:
        cells = dict.fromkeys(shown, "")
        if answer and len(answer.rows) == 1 == len(shown):  # A variant may give the one shock another name.
            cells = dict.fromkeys(shown, _cell(answer.first, digits))
        elif answer:
            cells |= {name: _cell(answer.rows.loc[name], digits) for name in shown if name in answer.rows.index}
        own = answer.first if answer else pd.Series()
        plain = [own[end] for end in ("uncorrected_lower", "uncorrected_upper") if end in own]
        leader = wording.heading(answer.leader) if answer and answer.leader else ""
        chance = f" ({answer.chance})" if answer and answer.chance else ""
        uncorrected = wording.interval(plain[0], plain[1], digits) if plain else ""
        records.append([label, *cells.values(), uncorrected, leader + chance, _outcome(verdict) if verdict else ""])
    headings = ["Variant", *map(wording.heading, shown), "Uncorrected set", "Largest part", "The finding"]
    rows = pd.DataFrame(records, columns=headings)
    return rows.loc[:, (rows != "").any().to_numpy()]


def axis_title(judged: Judged, unit: Unit) -> str:
    """What the numbers are, with their unit unless they are shares."""
    what = judged.reader.what
    if what.startswith("Share"):
        return what
    return f"{what}, {unit.name if judged.baseline.outline.is_trend else unit.of_parts}"


def topic(judged: Judged, answer: Answer) -> str:
    """``Inflation in 2021–22``."""
    return f"{wording.heading(judged.reader.subject)} {judged.reader.preposition} {answer.when}"


def caption(judged: Judged) -> str:
    """What the table's numbers are."""
    answers = [answer for _, answer, _ in entries(judged) if answer]
    if not answers:
        return ""
    rows, reader = pd.concat(answer.rows for answer in answers).reindex(columns=NUMBERS), judged.reader
    text = f"{topic(judged, answers[0])}: {axis_title(judged, answers[0].unit).lower()}."
    if rows["estimate"].isna().all():
        level = f", with {100 * judged.baseline.outline.level:g}% intervals in brackets"
        corrected = ", corrected for bias" * ("uncorrected_lower" in answers[0].rows)
        return f"{text} Identified sets{corrected}{level * bool(rows['outer_lower'].notna().any())}."
    text += f" Brackets hold the {reader.band}." * any(has_width(answer.first) for answer in answers)
    return text + " Beside the largest is the probability that it is so." * any(answer.chance for answer in answers)
