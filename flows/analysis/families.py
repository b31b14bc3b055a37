"""A study file as a whole: its countries, and the studies that go with it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from shockledger.domain.errors import StudyError
from shockledger.domain.home import Home
from shockledger.flows.analysis import studies, study_files
from shockledger.flows.analysis.expanding import Family
from shockledger.flows.analysis.studies import Member
from shockledger.flows.analysis.study_files import StudyLike
from shockledger.flows.context import Context
from shockledger.warehouse import runs

Countries = dict[str, str]
"""The studies of one family by name, each with its country's code, in the order of the file."""


def with_companions(home: Home, study: StudyLike, instead: object = None) -> list[StudyLike]:
    """The study, then its file's ``companions``, or those given ``instead``. One country of a file has none."""
    written = study_files.read(home, study)
    if isinstance(study, str) and study in written.countries():
        return [study]
    keys, where = (written.keys, written.where) if instead is None else ({"companions": instead}, "--set")
    companions = Family.of(keys, where).companions
    for name in companions:
        try:
            study_files.locate(home, name)
        except StudyError as error:
            raise StudyError(f"{where}, companions: {error}") from None
    return [study, *(name for name in dict.fromkeys(companions) if name != written.keys.get("name"))]


def members(
    home: Home,
    study: StudyLike,
    overrides: Mapping[str, Any] | None = None,
    use: Mapping[str, str] | None = None,
    variants: Sequence[str] = (),
) -> list[Member]:
    """All that ``run`` takes a name to mean: each country of the study, then each of its companions.

    Changes are meant for one model, so with any the companions stay out. Choosing countries is no change.
    """
    changes = dict(overrides or {})
    _, *companions = with_companions(
        home, study, (changes.pop("companions") or []) if "companions" in changes else None
    )
    own = studies.expand(home, study, changes, variants)
    if use or variants or changes.keys() - {"countries"}:
        return own
    chosen = {one.country for one in own}
    others = [one for name in companions for one in studies.expand(home, name)]
    return own + [one for one in others if "countries" not in changes or one.country in chosen]


def kept_up(home: Home) -> list[str]:
    """The studies that are refreshed and rerun unasked: those in ``studies/``, and their companions."""
    names = list(study_files.users(home))
    for path in study_files.declared(home).values():
        with suppress(StudyError):  # Its fault is reported when it is loaded.
            names += [one.name for name in with_companions(home, path)[1:] for one in studies.expand(home, name)]
    return list(dict.fromkeys(names))


def among(home: Home, countries: Mapping[str, str | None]) -> dict[str, Countries]:
    """The families that these studies belong to, given each study's ``country``.

    A family's file lists its countries, with a run or not. Where the file is elsewhere or gone, ``NAME-CODE`` belongs
    to ``NAME`` if its country is ``CODE``.
    """
    known = study_files.declared(home) | study_files.built_in()

    @cache
    def listed(family: str) -> Countries:
        return _listed(home, family) if family in known else {}

    found: dict[str, Countries] = {}
    for study, country in countries.items():
        stems = [study[:at] for at in reversed(range(len(study))) if study[at] == "-"]
        if family := next((stem for stem in stems if study in listed(stem)), None):
            found[family] = listed(family)
        elif country and study.endswith(f"-{country}") and not listed(stem := study.removesuffix(f"-{country}")):
            found.setdefault(stem, {})[study] = country
    return found


def _listed(home: Home, name: str) -> Countries:
    """None for a single study, one country of a file, or a file that cannot be read."""
    with suppress(StudyError):
        countries = study_files.read(home, name).countries()
        return {} if name in countries else countries
    return {}


def stored(context: Context, names: Sequence[str]) -> dict[str, dict[str, Countries]]:
    """For each name or file, the families with stored runs that it stands for, companions included; else none."""
    with context.store.read() as session:
        countries, run_ids = runs.countries(session), runs.stored_ids(session, names)
    by_runs = cache(partial(among, context.home, countries))

    def families_of(name: str) -> dict[str, Countries]:
        if name in run_ids:
            return {}
        if not (listed := _listed(context.home, name)):
            return {name: by_runs()[name]} if name not in countries and name in by_runs() else {}
        files = [study_files.read(context.home, one) for one in with_companions(context.home, name)]
        found = {str(one.keys.get("name")): one.countries() for one in files}
        found = {family: own for family, own in found.items() if own.keys() & countries.keys()}
        if not found and name not in countries:
            raise StudyError(
                f"None of the {len(listed)} countries of '{name}' has a run. Start with 'shockledger run {name}'."
            )
        return found

    return {name: families_of(name) for name in names}


def spelt_out(context: Context, names: Sequence[str]) -> list[str]:
    """The names, with that of a family replaced by those of its studies that have a run."""
    with context.store.read() as session:
        have_runs = runs.countries(session)
    found = stored(context, names)
    return [
        one
        for name in names
        for one in [study for own in found[name].values() for study in own if study in have_runs] or [name]
    ]
