"""Which shocks are demand and which supply, read from their sign restrictions and never from their names."""

from collections.abc import Mapping, Sequence

import numpy as np

from shockledger.analytics.study import LOGGED, Variable
from shockledger.analytics.var.identification.grammar import parse_restriction
from shockledger.domain.outline import Role, Shock


def signed_shocks(
    restrictions: Mapping[str, Sequence[str]], variables: Mapping[str, Variable], headline: str
) -> dict[str, Shock]:
    """Each shock with its restrictions, and its role where they tell it.

    A study does not say which variable is activity. It is taken to be any variable in logs that is signed by every
    shock that signs the headline, which must be in logs too: rates of interest or unemployment never serve. Shocks
    that move the two together are demand, and the others supply. No shock has a role unless all such variables
    agree, and both roles occur.
    """
    signs = {shock: _first_signs(shock, texts, variables) for shock, texts in restrictions.items()}
    moving = {shock: own for shock, own in signs.items() if headline in own}
    splits = {
        tuple(own[name] == own[headline] for own in moving.values())
        for name in variables
        if name != headline and all(name in own for own in moving.values())
    }
    roles: dict[str, Role] = {}
    if len(splits) == 1 and len(set(together := splits.pop())) == 2:
        roles = {shock: "demand" if same else "supply" for shock, same in zip(moving, together, strict=True)}
    return {shock: Shock(roles.get(shock), tuple(texts)) for shock, texts in restrictions.items()}


def _first_signs(shock: str, texts: Sequence[str], variables: Mapping[str, Variable]) -> dict[str, bool]:
    """Whether the shock raises each series in logs, at the first horizon at which a restriction says."""
    names, rises = list(variables), dict[str, bool]()
    parsed = [one for text in texts for one in parse_restriction(text, tuple(names), shock, 0)]
    for one in sorted(parsed, key=lambda one: len(one.weights)):
        terms = {(names[at], one.weights[step, at] > 0) for step, at in np.argwhere(one.weights)}
        if len(terms) == 1 and not one.is_zero and one.bound >= 0:
            name, is_positive = terms.pop()
            if variables[name].transform in LOGGED:
                rises.setdefault(name, bool(is_positive) == (variables[name].scale > 0))
    return rises
