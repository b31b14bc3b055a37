"""What a refresh should pull, from the names that it is given."""

from collections.abc import Collection, Iterator, Sequence

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.home import Home
from shockledger.domain.inputs import Need
from shockledger.domain.releases import series_key
from shockledger.flows.analysis import families, studies, study_files
from shockledger.flows.context import Context
from shockledger.flows.settings import raw_section
from shockledger.ingest import services
from shockledger.ingest.catalogue import Catalogue, countries
from shockledger.ingest.catalogue.entries import MANUAL, Entry
from shockledger.warehouse import listings

INBOX = "inbox"
SOURCES = (*services.NAMES, INBOX)

Plan = dict[str, list[Entry]]

NAMED_BY_CODE = ("fred", "bea", "boe", "riksbank")
"""Sources whose series are stored under their codes, so that the name is enough to pull one again."""


def catalogue_of(context: Context) -> Catalogue:
    """The built-in catalogue, with the user's own ``[series]`` over it."""
    return Catalogue(raw_section(context.home, "series"), str(context.home.settings))


def plan(context: Context, names: Sequence[str] = (), sources: Collection[str] | None = None) -> Plan:
    """Entries by source. With no names: the inbox, and what the studies in ``studies/`` need.

    What no service can bring is planned under the source ``manual``, whose refresh reports each as a failure, so
    that one wrong name or broken study stops nothing else. ``sources`` keeps only those sources.
    """
    for source in sources or ():
        if source.lower() not in SOURCES:
            hint = did_you_mean(source, SOURCES) or f" The sources are {listing(SOURCES, 30)}."
            raise StudyError(f"There is no source '{source}'.{hint}")
    planner = Planner(context)
    planned: dict[str, dict[str, Entry]] = {INBOX: {}} if not names or INBOX in map(str.lower, names) else {}
    wanted = [planner.named(name) for name in names if name.lower() != INBOX]
    for entries in wanted if names else map(planner.of_study, families.kept_up(context.home)):
        for entry in entries:
            by_name = planned.setdefault(entry.source, {})
            first = by_name.setdefault(series_key(entry.name), entry)
            if first.is_part or first.optional:
                by_name[series_key(entry.name)] = entry
    kept = planned.keys() if sources is None else {source.lower() for source in sources}
    return {source: list(entries.values()) for source, entries in planned.items() if source in kept}


def is_country_study(home: Home, name: str) -> bool:
    """Whether it names one country of a study file, as ``world-SWE`` does."""
    try:
        return "-" in name and name in study_files.read(home, name).countries()
    except StudyError:
        return False


def _impossible(name: str, reason: str) -> Entry:
    return Entry(name=name, source=MANUAL, note=reason)


class Planner:
    """Turns names into entries to pull, by the catalogue and by what was pulled before."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.catalogue = catalogue_of(context)
        with context.store.read() as session:
            self.stored = {series_key(name): (name, source) for name, source in listings.sources(session)}
            self._pulled = {key for key, (_, source) in self.stored.items() if source in services.NAMES}
            self.not_on_offer = listings.not_on_offer(session)
            moved = [one for one in self.catalogue.entries if one.formerly and series_key(one.name) in self.stored]
            described = listings.series(session).itertuples() if moved else ()
            self._units = {series_key(row.series): str(row.unit) for row in described}

    def _as_held(self, entry: Entry) -> Entry:
        """A stored series never changes its unit because the catalogue has moved to another table."""
        if entry.is_succeeded(self.stored):
            return entry.model_copy(update={"final": True})
        unit, held = entry.formerly and entry.formerly.unit, self._units.get(series_key(entry.name), "")
        return entry.as_formerly() if unit and held.startswith(unit) else entry

    def entry(self, series: str) -> Entry | None:
        """Its entry in the catalogue; or the code by which it was once pulled."""
        name, source = self.stored.get(series_key(series), (series, None))
        pulled = Entry(name=name, source=source, code=name) if source in NAMED_BY_CODE else None
        listed = self.catalogue.find(series)
        return self._as_held(listed) if listed else pulled

    def named(self, name: str) -> list[Entry]:
        """The entries meant by a source, a study, ``source:code`` or a series, tried in that order."""
        home = self.context.home
        if name.lower() in services.NAMES:
            return self._of_source(name.lower())
        known_studies = [*study_files.names(home), *(path.stem for path in home.studies.glob("*.toml"))]
        if name in known_studies or name.lower().endswith(".toml") or is_country_study(home, name):
            return list(self._with_companions(name))
        source, colon, code = name.partition(":")
        if colon and series_key(name) not in self.stored:
            try:
                return [self.catalogue.of_service(source, code.strip())]
            except StudyError as error:
                return [_impossible(name, str(error))]
        entry = self.entry(name)
        if entry or series_key(name) in self.stored:
            return [entry if entry and entry.source != MANUAL else self._by_hand(name, entry)]
        if why := countries.why_not(name):
            return [_impossible(name, f"{why} Look for another with 'shockledger search'.")]
        hint = did_you_mean(name, (*known_studies, *SOURCES, *self.catalogue.names()), 0.75)
        reason = (
            f"It is not a series in the catalogue, a source or a study.{hint} Look for it with "
            f"'shockledger search', or name its service, as in fred:{name}."
        )
        return [_impossible(name, reason)]

    def _of_source(self, source: str) -> list[Entry]:
        """All that it lists and all that it has brought. Among many countries, some will lack a series."""
        pulled = (self.entry(series) for series, origin in self.stored.values() if origin == source)
        offered = (
            entry.model_copy(update={"optional": True})
            for entry in self.catalogue.of_countries()
            if entry.source == source and not entry.on_demand and series_key(entry.name) not in self.stored
        )
        listed = map(self._as_held, self.catalogue.entries)
        return [entry for entry in (*listed, *pulled, *offered) if entry and entry.source == source]

    def _with_companions(self, name: str) -> Iterator[Entry]:
        try:
            together = families.with_companions(self.context.home, name)
        except StudyError as error:
            together = [name]
            yield _impossible(name, str(error))
        for study in together:
            yield from self.of_study(str(study))

    def of_study(self, name: str) -> Iterator[Entry]:
        """Series that were imported by hand, and that no service offers, are left as they are."""
        needs: list[Need] = []
        try:
            for member in studies.expand(self.context.home, name):
                try:
                    needs += member.resolve().study.needs()
                except StudyError as error:  # One country's fault must not keep the others' data from coming.
                    yield _impossible(member.name, str(error))
        except StudyError as error:
            yield _impossible(name, str(error))
        for need in needs:
            entry = self.entry(need.series)
            if entry and entry.source != MANUAL:
                # A part that has been stored is read by the study, so its loss is a failure.
                is_part = need.is_part and series_key(need.series) not in self.stored
                optional = need.optional or (is_part and series_key(need.series) in self.not_on_offer)
                may_lack = entry.may_lack and series_key(need.series) not in self._pulled
                yield entry.model_copy(
                    update={"optional": optional, "is_part": is_part, "may_lack": may_lack, "is_of_study": True}
                )
            elif series_key(need.series) not in self.stored and not need.optional:
                yield self._by_hand(need.series, entry, name).model_copy(update={"holds": (need.series,)})

    def _by_hand(self, name: str, entry: Entry | None, study: str = "") -> Entry:
        if name.upper().startswith("SAMPLE_"):
            return _impossible(name, "It is part of the bundled sample. Load it with 'shockledger demo'.")
        stand_in = f"{study.removesuffix('-live')}-stand-in"
        sentences = (
            "No service is known for it.",
            entry.note if entry else countries.why_not(name),
            f"Import a file with 'shockledger import FILE --rename COLUMN={name}', or give its source under "
            f"[series.{name}] in the settings.",
            f"The study {stand_in} runs without it." if stand_in in study_files.built_in() else None,
        )
        return _impossible(name, " ".join(filter(None, sentences)))
