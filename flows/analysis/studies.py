"""From a study as it was asked for, with any overrides, to validated studies."""

import os
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

from shockledger.analytics.methods import method_named
from shockledger.analytics.study import Study
from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.home import Home
from shockledger.domain.releases import series_key
from shockledger.flows.analysis import expanding, study_files
from shockledger.flows.analysis.expanding import Family, Keys
from shockledger.flows.analysis.overrides import assign, leaves, option_words, plain, value_at
from shockledger.flows.analysis.study_files import StudyLike, Written


@dataclass(frozen=True)
class Resolved:
    """A validated study, and how it was asked for."""

    study: Study
    has_overrides: bool
    command: str
    """Empty for a study that was given as a dict."""

    def command_on(self, as_of: object) -> str:
        """The command that makes its run as of a date, or of None."""
        if self.command:
            return self.command + (f" --as-of {as_of}" if as_of else "")
        date = f", '{as_of}'" if as_of else ""
        code = f"import shockledger; shockledger.Ledger().run({spec_of(self.study)!r}{date})"
        return shlex.join(["python", "-c", code.replace("'", '"') if not set('"\\') & set(code) else code])


def spec_of(study: Study) -> dict[str, Any]:
    """The study as it is hashed and stored: every default written out, except those of keys declared ``added``."""
    return study.model_dump(mode="json", exclude_none=True, by_alias=True)


def from_spec(spec: dict[str, Any], where: str) -> Study:
    """Validate a study's keys. ``where`` opens any message."""
    try:
        method = method_named(spec.get("method"))
    except StudyError as error:
        raise StudyError(f"{where}: {error}") from None
    study: Study = method.settings.read(spec, where)
    return study


@dataclass(frozen=True)
class Member:
    """One of the studies that a file describes, not yet validated, so that its faults stop no other."""

    written: Written
    typed: tuple[str, ...]
    """The words that choose it after ``shockledger run``; none for a dict."""
    overrides: Keys
    country: str | None = None
    variant: tuple[str, Keys] | None = None
    """Its name and its changes."""
    on_file: Written | None = None
    """For a dict, the file of the same name: any difference from that is an override."""
    is_standard: bool = False
    """Its variant is in no file. The changes are then dotted keys, which follow the overrides as further ones."""
    named_by_any: Callable[[], Collection[str]] = field(default=tuple, compare=False, repr=False)
    """The keys of the series that any country beside it names: ``--use`` may be meant for another."""

    @property
    def name(self) -> str:
        """The study's name, which its variants share."""
        return str(
            self.overrides.get("name", self.written.keys.get("name", self.written.where))
        ) + f"-{self.country}" * bool(self.country)

    @property
    def label(self) -> str:
        """Its name, with its variant's."""
        return self.name + (f", variant {self.variant[0]}," if self.variant else "")

    @property
    def baseline(self) -> "Member":
        """The same without its variant."""
        return replace(self, variant=None, is_standard=False)

    def overruled(self) -> list[str]:
        """The keys that its variant changes and the overrides change again, so that it is no longer that variant."""
        if self.variant is None or self.is_standard:
            return []
        changes = self.variant[1]
        paths = [*leaves({name: changes[name] for name in changes if name != "unset"})]
        paths += [tuple(dotted.split(".")) for dotted in changes.get("unset", [])]
        own, final = replace(self, overrides={})._keys(), self._keys()
        return [".".join(path) for path in paths if value_at(own, path) != value_at(final, path)]

    def resolve(self, use: Mapping[str, str] | None = None, ignore_unused: bool = False) -> Resolved:
        """Validate it. ``ignore_unused`` drops substitutions for series that it does not name."""
        choices = [self.country, self.variant and f"variant {self.variant[0]}"]
        where = ", ".join(filter(None, [self.written.where, *choices])) + " with --set" * bool(self.overrides)
        study = self._study(where)
        substitutions = _applicable(study, use, use if ignore_unused else self.named_by_any()) if use else {}
        if substitutions:
            checked = from_spec(spec_of(study) | {"use": study.use | substitutions}, where)
            study = study.model_copy(update={"use": checked.use})  # Unlike its spec, it knows which keys are presets.
        variant = ["--variant", self.variant[0]] if self.variant and not self.is_standard else []
        words = ["shockledger", "run", *self.typed, *variant, *option_words(self._assigned, substitutions)]
        may_differ = bool(self.overrides or self.variant or self.on_file)
        is_unlisted = self.country not in (self.written.countries().values() or [None])
        differs = bool(substitutions) or is_unlisted or (may_differ and not self._is_as_written(study))
        return Resolved(study, differs, shlex.join(words) if self.typed else "")

    @property
    def _assigned(self) -> Keys:
        last = self.variant[1] if self.variant and self.is_standard else {}
        return {key: value for key, value in self.overrides.items() if key not in last} | last

    def _keys(self) -> Keys:
        written, variant = self.written, None if self.is_standard else self.variant
        keys = expanding.member(
            written.keys, Family.of(written.keys, written.where), self.country, variant, written.where
        )
        for key, value in self._assigned.items():
            assign(keys, key, value)
        return keys

    def _study(self, where: str) -> Study:
        """A file that the study points to is read here, since analytics reads none."""
        keys = expanding.placed(self._keys(), self.country)
        if isinstance(keys.get("basket"), dict):
            from shockledger.flows.analysis.baskets import with_categories

            keys["basket"] = with_categories(keys["basket"], self.written.folder, where)
        return from_spec(keys, where)

    def _is_as_written(self, study: Study) -> bool:
        try:
            unchanged = replace(self.baseline, written=self.on_file or self.written, overrides={})
            return repr(spec_of(study)) == repr(spec_of(unchanged._study("")))
        except StudyError:
            return False  # Only the overrides make it valid.


def expand(
    home: Home, study: StudyLike, overrides: Mapping[str, Any] | None = None, variants: Sequence[str] = ()
) -> list[Member]:
    """Each country of a study, or the study alone; with ``variants``, which are names or patterns, those of each."""
    written = study_files.read(home, study)
    changes = {key: plain(value) for key, value in (overrides or {}).items()}
    family, by_name = Family.of(written.keys, written.where), written.countries()
    named = [by_name[study]] if isinstance(study, str) and study in by_name else []
    countries: Sequence[str | None] = named or family.countries or [None]
    if "countries" in changes:
        countries = _set_countries(changes.pop("countries") or [], family.countries, named) or [None]
    path = written.path
    given = os.fspath(study) if not isinstance(study, Mapping) else ""
    typed = path.stem if path and path.is_relative_to(study_files.BUILT_IN) and given not in by_name else given

    def words(country: str | None) -> tuple[str, ...]:
        if not path or country is None or typed in by_name:
            return (typed,) if path else ()
        if typed == written.keys.get("name") and country in family.countries:
            return (f"{typed}-{country}",)
        return (typed, *option_words({"countries": [country]}, {}))

    on_file = None if path else _file_named(home, written.keys.get("name"))

    @cache
    def named_by_any() -> set[str]:
        keys: set[str] = set()
        for country in countries if len(countries) > 1 else ():
            with suppress(StudyError):  # Its own member reports the fault.
                keys |= _named(Member(written, (), changes, country)._study("")).keys()
        return keys

    return [
        Member(written, words(country), changes, country, variant, on_file, named_by_any=named_by_any)
        for country in countries
        for variant in _chosen(family, variants, written.where)
    ]


def _set_countries(given: object, listed: list[str], named: list[str]) -> list[str]:
    codes = Family.of({"countries": given}, "--set").countries
    for code in codes:
        if code not in listed and (hint := did_you_mean(code, listed, 1)):
            raise StudyError(f"--set countries: the study has no country '{code}'.{hint}")
    if named and codes != named:
        raise StudyError(f"--set countries: the study named is that of {named[0]} alone. Name the whole study instead.")
    return codes


def _chosen(family: Family, patterns: Sequence[str], where: str) -> Sequence[tuple[str, Keys] | None]:
    known = family.all_variants(where)
    matches = {one: [name for name in known if name == one or fnmatchcase(name, one)] for one in patterns}
    for pattern in (one for one in patterns if not matches[one]):
        expanding.require_known(pattern, known, f"{where}: the study has no variant")
    return [(name, known[name]) for name in dict.fromkeys(name for names in matches.values() for name in names)] or [
        None
    ]


def _file_named(home: Home, name: object) -> Written | None:
    try:
        return study_files.read(home, name) if isinstance(name, str) else None
    except StudyError:
        return None


def load(
    home: Home,
    study: StudyLike,
    overrides: Mapping[str, Any] | None = None,
    use: Mapping[str, str] | None = None,
    *,
    ignore_unused: bool = False,
) -> Resolved:
    """Read one study with ``--set`` and ``--use`` applied.

    ``ignore_unused`` drops substitutions for series that this study does not name, as a paper's many studies need.
    """
    first, *others = expand(home, study, overrides)
    if others:
        raise StudyError(
            f"{first.written.where} is a study for each of {len(others) + 1} countries. Name one, such as "
            f"'{first.name}', or set countries to one code. 'shockledger run' and Ledger.run_all take them all."
        )
    return first.resolve(use, ignore_unused)


def _named(study: Study) -> dict[str, str]:
    return {series_key(name): name for need in study.named() for name, _ in study.walk(need)}


def _applicable(study: Study, use: Mapping[str, str], excused: Collection[str]) -> dict[str, str]:
    """The substitutions of series that the study names. Any other is a fault, unless its series is ``excused``."""
    named = _named(study)
    for old in use:
        if series_key(old) not in named.keys() | set(map(series_key, excused)):
            hint = did_you_mean(old, named.values()) or f" It names {listing(named.values())}."
            raise StudyError(f"--use {old}=...: the study '{study.name}' names no series {old}.{hint}")
    return {named[series_key(old)]: new for old, new in use.items() if series_key(old) in named}
