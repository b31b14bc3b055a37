"""From a name in a study to its values: stored, substituted or derived."""

from dataclasses import dataclass, field, replace

import pandas as pd

from shockledger.analytics.series.derived import ABSENT_EDITION, Derived
from shockledger.analytics.series.frequency import fill, label
from shockledger.analytics.study import Study
from shockledger.domain.errors import listing
from shockledger.domain.inputs import Inputs, Observed
from shockledger.domain.periods import (
    PER_YEAR,
)
from shockledger.domain.releases import series_key
from shockledger.domain.results import Results

_LONGEST_BRIDGE = 3


@dataclass
class Resolver:
    """Finds what a study means by a series' name: stored, substituted or derived."""

    study: Study
    inputs: Inputs
    results: Results
    filled: list[tuple[str, pd.Period, str]] = field(default_factory=list)
    """Each ``(series, period, how)`` that ``fill_gaps`` has supplied."""

    def has(self, name: str) -> bool:
        """False for an optional series that the warehouse lacks."""
        rule = self.study.definition(name)
        if rule is not None:
            return all(map(self.has, rule.operands()))
        return series_key(self.study.substitute(name) or name) in self.inputs

    def _can_make(self, name: str) -> bool:
        """Like ``has``, but counting on each splice and weighted index to do without its absent parts."""
        rule = self.study.definition(name)
        if rule is None:
            return self.has(name)
        return (any if rule.skips_absent else all)(map(self._can_make, rule.operands()))

    def get(self, name: str, fill_gaps: int = 0) -> Observed:
        """The series at its own frequency, with runs of up to ``fill_gaps`` missing periods filled."""
        rule = self.study.definition(name)
        if rule is None:
            series = self.inputs[series_key(self.study.substitute(name) or name)]
        else:
            if absent := [operand for operand in rule.operands() if not self._can_make(operand)]:
                rule = rule.without(name, absent, self._absence)
            # A splice exists to supply what its first series lacks, so its operands are not filled.
            operands = [self.get(operand, 0 if rule.kind == "splice" else fill_gaps) for operand in rule.operands()]
            if rule.kind == "seasonal" and self.study.sample.edge == "ragged":
                series = self._adjusted_across_holes(name, rule, operands[0])
            else:
                series = rule.compute(name, operands, self._remark)
        if fill_gaps and series.frequency in PER_YEAR:
            values, added = fill(series.values, fill_gaps)
            self.filled += [(series.name, period, how) for period, how in added]
            series = replace(series, values=values)
        return series

    def _absence(self, code: str, text: str) -> None:
        self.results.note(code, text, "info" if code == ABSENT_EDITION else "warning")

    def _remark(self, code: str, text: str) -> None:
        self.results.note(code, text, "info")

    def _adjusted_across_holes(self, name: str, rule: Derived, source: Observed) -> Observed:
        """Short holes are bridged for the seasonal adjustment alone, and then left for the model to estimate."""
        values, added = fill(source.values, _LONGEST_BRIDGE) if source.frequency in PER_YEAR else (source.values, [])
        adjusted = rule.compute(name, [replace(source, values=values)], self._remark)
        if holes := [period for period, _ in added]:
            bridged = listing(map(label, holes), 3)
            self._remark("seasonal_bridge", f"{source.name} was interpolated in {bridged} for its adjustment only.")
        return replace(adjusted, values=adjusted.values.drop(holes))
