"""Adding components up into groups. The sum is taken in each draw, since medians and bands do not add."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.svar.outputs.history import History, Sums


@dataclass(frozen=True)
class Grouping:
    """A history's components, with each group in place of its members."""

    members: dict[str, list[int]]
    """Positions among the history's components. Those of shocks come first; an ungrouped one is its own member."""
    shock_components: list[str]

    @classmethod
    def of(cls, groups: Mapping[str, Sequence[str]], history: History) -> "Grouping":
        """A dummy that lies outside the sample is no component, and is passed over."""
        places = {name: at for at, name in enumerate(history.components)}
        found = {group: [places[name] for name in names if name in places] for group, names in groups.items()}
        taken = {name for names in groups.values() for name in names}
        found |= {name: [at] for name, at in places.items() if name not in taken}
        shocks = [name for name, own in found.items() if own and own[0] < history.deterministic]
        rest = sorted((name for name, own in found.items() if own and name not in shocks), key=found.__getitem__)
        return cls({name: found[name] for name in (*shocks, *rest)}, shocks)

    @property
    def summed(self) -> list[str]:
        """Those with several members. The others' summaries are their one member's."""
        return [name for name, own in self.members.items() if len(own) > 1]

    def sums(self, sums: Sums, names: list[str]) -> Sums:
        """The terms of these groups' members side by side. A smaller group repeats its own with no weight."""
        sizes = np.array([len(self.members[name]) for name in names])
        places = np.array([np.resize(self.members[name], sizes.max()) for name in names])
        counted = np.arange(sizes.max()) < sizes[:, None]
        shape = (len(sums.terms), len(names), -1)
        terms, weights = sums.terms[:, places], sums.weights[:, places] * counted[..., None]
        return Sums(np.ascontiguousarray(terms.reshape(shape)), np.ascontiguousarray(weights.reshape(shape)))

    def arranged(self, single: Array, summed: Array | None, names: list[str]) -> Array:
        """(row, name), from (row, component) values and any (row, one of ``summed``) ones; NaN for want of those."""
        found = np.full((len(single), len(names)), np.nan)
        for at, name in enumerate(names):
            if len(self.members[name]) == 1:
                found[:, at] = single[:, self.members[name][0]]
            elif summed is not None:
                found[:, at] = summed[:, self.summed.index(name)]
        return found
