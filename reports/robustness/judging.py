"""Each variant against the baseline's finding, and the one sentence that sums them up."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from shockledger.domain import verdicts
from shockledger.domain.errors import listing
from shockledger.domain.outline import VarDesign
from shockledger.domain.periods import FREQUENCY_NAMES
from shockledger.domain.results import Run
from shockledger.domain.robustness import Robustness, Varied
from shockledger.reports import headline, wording
from shockledger.reports.robustness import findings
from shockledger.reports.robustness.reading import Answer, Place, Reader

HOLDS, FAILS, CLOSE = "holds", "fails", "too close to call"
AGREES, DIFFERS = "agrees elsewhere", "differs elsewhere"
"""For a variant that cannot be asked the finding's own question, but a like one."""
DECIDES = "decides"
"""For one that gives an answer where the baseline gives none."""
INCOMPARABLE, SAME, NOT_RUN = "not comparable", "is the baseline", "not run"

_MOST_NAMED = 8
_LONGEST_ASIDE = 70
"""In characters. A longer list of names in a side clause gives way to their count."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """What one variant makes of the finding."""

    variant: Varied
    outcome: str
    reason: str = ""
    answer: Answer | None = None
    against: Answer | None = None
    """The baseline's answer to the same question."""
    notes: Sequence[str] = ()
    """What else sets it apart, such as its frequency."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """By code, its warnings that cast doubt on a result, and that the baseline lacks."""


def _doubts(run: Run) -> dict[str, str]:
    notes = verdicts.notes_of(run)
    notes = notes[verdicts.leads(notes) & ~notes["code"].isin(verdicts.BESIDE_THE_DECOMPOSITION)]
    return dict(zip(notes["code"], notes["message"], strict=True))


class Judged:
    """A baseline's finding, and the verdict of each of its variants."""

    def __init__(self, robustness: Robustness) -> None:
        self.robustness, self.baseline = robustness, robustness.baseline
        kind = findings.kind_of(self.baseline)
        readers = [kind(self.baseline, estimator) for estimator in findings.estimators_of(self.baseline)]
        self.reader, self._places = readers[0], {reader: reader.places() for reader in readers}
        self.place: Place | None = next(iter(self._places[self.reader]), None)
        self._answers: dict[tuple[Reader, Place], Answer] = {}
        self.answer = None if self.place is None else self._own(self.reader, self.place)

    def _own(self, reader: Reader, place: Place) -> Answer:
        if (reader, place) not in self._answers:
            self._answers[reader, place] = reader.answer(place)
        return self._answers[reader, place]

    @property
    def undecided(self) -> str:
        """Why the baseline has no finding to test; empty if it has one."""
        return self.reader.undecided(self.answer) if self.answer else "no model meets its restrictions"

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """In the order of the variants."""
        known, found = _doubts(self.baseline), []
        for one in self.robustness.variants:
            if one.run is None:
                found.append(Verdict(one, NOT_RUN, one.fault or ""))
            elif one.run.info.run_id == self.baseline.info.run_id:
                found.append(Verdict(one, SAME, "", self.answer, self.answer))
            else:
                doubts = {code: message for code, message in _doubts(one.run).items() if code not in known}
                found.append(replace(self._verdict(one, one.run), doubts=doubts))
        return found

    def _verdict(self, variant: Varied, run: Run) -> Verdict:
        """The variant is read in its own headline, at the first place and in the first split that both runs have."""
        notes = list(self._notes(run))
        kind = type(self.reader)
        are_vars = all(isinstance(one.outline.design, VarDesign) for one in (run, self.baseline))
        if "decompositions" not in run.tables or not (are_vars or findings.kind_of(run) is kind):
            return Verdict(variant, INCOMPARABLE, "its method asks another question")
        readers = [kind(run, estimator) for estimator in findings.estimators_of(run)]
        held = {reader: reader.held() for reader in readers}
        if not held[readers[0]]:
            return Verdict(variant, INCOMPARABLE, "no model meets its restrictions")
        if self.answer is None:
            answer = readers[0].answer(readers[0].places()[0])
            return Verdict(variant, DECIDES, "some models meet its restrictions", answer, notes=notes)
        why = "it has no period in common with the baseline"
        for reader, own_places in self._places.items():
            pairs = []
            for other in readers:
                if (place := next((one for one in own_places if one in held[other]), None)) is not None:
                    pairs.append((place, self._own(reader, place), other.answer(place)))
            # A variant's groups may bear the names of the baseline's shocks, so the closest match is taken.
            for place, own, answer in sorted(pairs, key=lambda one: set(one[1].rows.index) != set(one[2].rows.index)):
                if not (why := _obstacle(own, answer)):
                    return self._judged(Verdict(variant, "", "", answer, own, notes), reader, place)
        return Verdict(variant, INCOMPARABLE, why)

    def _notes(self, run: Run) -> Iterator[str]:
        own, outline = self.baseline.outline, run.outline
        if own.headline != outline.headline:
            yield f"for {wording.words(outline.headline)}"
        if (frequency := headline.frequency_of(run)) and frequency != headline.frequency_of(self.baseline):
            yield FREQUENCY_NAMES[frequency]
        if set(own.shocks) != set(outline.shocks):
            yield "with other shocks"
        elif any(set(members) != set(own.groups.get(name, members)) for name, members in outline.groups.items()):
            yield "with other groups"

    def _judged(self, found: Verdict, reader: Reader, place: Place) -> Verdict:
        """Another place tests the finding if it is near, and if the baseline says the same there.

        Another headline tests it if it takes the place of the baseline's, as one price index may of another.
        """
        own, answer, finding, run = found.against, found.answer, self.answer, found.variant.run
        assert own and answer and finding and run and self.place is not None
        variable = self.baseline.outline.headline
        is_test = (
            (run.outline.headline == variable or variable not in run.outline.variables)
            and reader is self.reader
            and reader.is_near(self.place, place)
            and (own.leader, own.push > 0) == (finding.leader, finding.push > 0)
        )
        how = [f"compared {reader.preposition} {own.when}"] * (place != self.place)
        found = replace(found, notes=[*how, *["by shock"] * (reader is not self.reader), *found.notes])
        if is_test and self.undecided:
            if reader.undecided(answer):
                return replace(found, outcome=CLOSE)
            return replace(found, outcome=DECIDES, reason=f"{wording.words(str(answer.leader))} is the largest")
        if reader.undecided(own):
            return replace(found, outcome=INCOMPARABLE, reason="the baseline is too close to call there")
        outcome, reason = reader.judge(own, answer)
        elsewhere = DIFFERS if outcome == FAILS else AGREES
        return replace(found, outcome=outcome if is_test else elsewhere, reason=reason)

    def under(self, *outcomes: str) -> list[Verdict]:
        """The variants with these outcomes."""
        return [one for one in self.verdicts if one.outcome in outcomes]

    @property
    def survives(self) -> bool | None:
        """False if it fails under any variant; None if none bears it out either."""
        return False if self.under(FAILS) else True if self.under(HOLDS) else None

    @property
    def sentence(self) -> str:
        """Whether the finding survives, naming the variants under which it fails and those that cannot test it."""
        if self.answer is None or self.undecided:
            clauses = [f"The baseline has no finding to test: {self.undecided}"]
            clauses += [f"{why} under {_aside(some)}" for why, some in _by_reason(self.under(DECIDES)).items()]
        else:
            clauses = [f"The finding that {self.reader.claim(self.answer)} {self._fate()}", *self._reservations()]
        if unrun := self.under(NOT_RUN):
            clauses.append(f"{_aside(unrun)} could not be run")
        return "; ".join(clauses) + "."

    def _fate(self) -> str:
        held, failed, tested = self.under(HOLDS), self.under(FAILS), self.under(HOLDS, FAILS, CLOSE)
        are_all = len(tested) == len(self.verdicts) - len(self.under(SAME))
        every = wording.count(len(tested), "variant") + ("" if are_all else " that can test it")
        if not tested:
            return "is tested by no variant" + ", since none on offer suits the study" * (not self.verdicts)
        if not failed:
            if len(held) == len(tested):
                few = {1: "the only", 2: "both"}.get(len(held))
                return f"survives {few} {every.partition(' ')[2]}" if few else f"survives all {every}"
            if not held:
                return f"is reversed by none of {every}" if len(tested) > 1 else "is not reversed by its one test"
            return f"survives, holding under {len(held)} of {every}"
        parts = [f"{_names(some)}, where {why}" for why, some in _by_reason(failed).items()]
        named = ", and ".join(parts) + _in_common(failed, tested)
        return f"does not survive: it fails under {len(failed)} of {every}, namely {named}"

    def _reservations(self) -> Iterator[str]:
        if close := self.under(CLOSE):
            yield f"under {_aside(close)} it is too close to call"
        if doubted := [one for one in self.under(HOLDS, FAILS, CLOSE) if one.doubts]:
            yield f"{_aside(doubted)} {'carries' if len(doubted) == 1 else 'carry'} warnings that the baseline does not"
        for outcome, verb, link in ((AGREES, "agree", "with"), (DIFFERS, "differ", "from")):
            if some := self.under(outcome):
                ending = "s" * (len(some) == 1)
                yield f"{_aside(some)} answer{ending} another question, and {verb}{ending} {link} the baseline on that"
        if apart := self.under(INCOMPARABLE):
            yield f"{_aside(apart)} cannot be compared"


def _obstacle(own: Answer, other: Answer) -> str:
    """Why two answers cannot be set side by side; empty if they can."""
    if own.unit.name != other.unit.name:
        return f"its unit is {other.unit.name}, and the baseline's {own.unit.name}"
    needed = [own.leader] if own.leader else list(own.rows.index) if len(own.rows) > 1 else []
    lacking = [wording.words(name) for name in needed if name not in other.rows.index]
    instead = f", and its largest is {wording.words(other.leader)}" if other.leader else ""
    return f"it has no shock or group called {listing(lacking)}{instead}" if lacking else ""


def _by_reason(some: Sequence[Verdict]) -> dict[str, list[Verdict]]:
    return {one.reason: [other for other in some if other.reason == one.reason] for one in some}


def _names(some: Sequence[Verdict]) -> str:
    return listing((f"'{one.variant.name}'" for one in some), _MOST_NAMED)


def _aside(some: Sequence[Verdict]) -> str:
    names = _names(some)
    return names if len(names) <= _LONGEST_ASIDE or len(some) == 1 else wording.count(len(some), "variant")


def _in_common(failed: Sequence[Verdict], tested: Sequence[Verdict]) -> str:
    """The values in a grid that all the failures share, and that some other variant lacks."""

    def shared(some: Sequence[Verdict]) -> list[str]:
        first, *others = ([part for part in one.variant.name.split(",") if "=" in part] for one in some)
        return [part for part in first if all(part in parts for parts in others)]

    values = [part for part in shared(failed) if part not in shared(tested)] if len(failed) > 2 else []
    return f" (each of those has {listing(values)})" if values else ""
