"""Gathering and writing the pages across countries."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from shockledger.domain.countries import name_of
from shockledger.domain.errors import DataError, StudyError
from shockledger.domain.files import file_stem
from shockledger.domain.results import Run
from shockledger.flows.analysis import families, running, studies
from shockledger.flows.analysis.families import Countries
from shockledger.flows.context import Context
from shockledger.flows.output import reporting, robustness, scores
from shockledger.reports import countries, page, vega
from shockledger.reports.countries import Country, Panel
from shockledger.warehouse import attempts, runs, variants

CHECKS = {"its variants": robustness.in_briefing, "its forecasting record": scores.in_briefing}
"""What a page says of a run beyond the run's own rows, and what gives those blocks."""


def default_path(context: Context, family: str) -> Path:
    """Where the page of a family's latest runs goes without ``--out``, and so where other pages look for it."""
    return context.home.reports / f"across-{file_stem(family)}.html"


def report(
    context: Context, names: Sequence[str], out: Path | None, formats: tuple[str, ...], across: bool = False
) -> list[Path]:
    """The job of ``report``: a page for each run or study, and one across countries for each family.

    With ``across``, one page across all that are named.
    """
    vega.check_formats(formats)
    if across:
        return [_report_chosen(context, names, out, formats)]
    named = families.stored(context, names)
    reporting.require_folder(out, sum(len(own) or 1 for own in map(named.__getitem__, names)))
    single = iter(reporting.report(context, [name for name in names if not named[name]], out, formats))
    return [
        path
        for name in names
        for path in (_report_families(context, named[name], out, formats) if named[name] else [next(single)])
    ]


def _report_families(
    context: Context, found: Mapping[str, Countries], out: Path | None, formats: tuple[str, ...]
) -> list[Path]:
    with context.store.read() as session:
        current = {study: run_id for run_id, study, _ in runs.current(session)}
        loaded = runs.load_many(session, [current[name] for own in found.values() for name in own if name in current])
    paths = {family: reporting.page_path(out, default_path(context, family)) for family in found}
    latest = {run.info.study: run for run in loaded.values()}
    reporting.report_missing(context, list(latest.values()))
    for family, listed in found.items():
        write(context, family, listed, latest, paths[family], formats)
    return list(paths.values())


def write(
    context: Context,
    family: str,
    listed: Countries,
    shown: Mapping[str, Run],
    path: Path,
    formats: tuple[str, ...] = (),
) -> None:
    """Write one family's page. ``shown`` has the runs, by study."""
    panel = panel_of(context, family, listed, shown, path)
    with context.store.read() as session:
        checked = variants.checked_studies(session)
    with_checks = [
        replace(one, checks=[block for blocks in CHECKS.values() for block in blocks(context, one.story.run, path)])
        if one.story.run.info.study in checked
        else one
        for one in panel.countries
    ]
    page.write(countries.document(replace(panel, countries=with_checks)), path, formats)


def panel_of(context: Context, family: str, listed: Countries, shown: Mapping[str, Run], path: Path) -> Panel:
    """A family's countries as the page at ``path`` shows them."""
    with context.store.read() as session:
        failures = attempts.unresolved_failures(session).set_index("study")["message"]
    places = [
        str(shown[one].info.spec.get("country") or code) if one in shown else code for one, code in listed.items()
    ]
    names = dict(zip(listed, _names(places, list(listed)), strict=True))
    present = _countries(context, {names[one]: shown[one] for one in listed if one in shown}, path)
    for at, one in enumerate(present):
        if why := failures.get(one.story.run.info.study):
            caution = f"Its study could not be run again, so this is an earlier run. {why}"
            present[at] = replace(one, cautions=[*one.cautions, caution])
    absent = {names[one]: failures.get(one) or _why_not_run(context, one) for one in listed if one not in shown}
    return Panel(family, present, absent)


def _countries(context: Context, named: Mapping[str, Run], path: Path) -> list[Country]:
    with context.store.read() as session:
        retracted = runs.with_retracted_inputs(session)
    caution = "It rests on a vintage that has been retracted. Run it again."
    return [
        Country(name, reporting.story_on(context, run, path), [caution] * (run.info.run_id in retracted))
        for name, run in named.items()
    ]


def _why_not_run(context: Context, study: str) -> str:
    try:
        running.plan(context, studies.load(context.home, study))
    except (StudyError, DataError) as error:
        return str(error)
    return f"It has no run yet. 'shockledger run {study}' makes one."


def _report_chosen(context: Context, names: Sequence[str], out: Path | None, formats: tuple[str, ...]) -> Path:
    chosen = {
        run.info.run_id: run for run in (running.fetch(context, one) for one in families.spelt_out(context, names))
    }
    if len(chosen) < 2:
        raise StudyError(
            "--across sets runs side by side. Name at least two runs or studies, or a study of many countries."
        )
    digest = hashlib.sha256(" ".join(sorted(chosen)).encode()).hexdigest()[:12]
    path = reporting.page_path(out, context.home.reports / f"across-{digest}.html")
    infos = [run.info for run in chosen.values()]
    places = [str(info.spec.get("country") or info.study) for info in infos]
    labels = _names(places, [info.study for info in infos], list(chosen))
    shown = _countries(context, dict(zip(labels, chosen.values(), strict=True)), path)
    reporting.report_missing(context, list(chosen.values()))
    page.write(countries.document(Panel("", shown)), path, formats)
    return path


def _names(places: Sequence[str], *details: Sequence[str]) -> list[str]:
    """Each country's name. Where two are alike, the first of the ``details`` that tells them apart is added."""
    names = plain = list(map(name_of, places))
    for detail in details:
        counts = Counter(names)
        names = [
            f"{own}, {more}" if counts[name] > 1 else name for name, own, more in zip(names, plain, detail, strict=True)
        ]
    return names
