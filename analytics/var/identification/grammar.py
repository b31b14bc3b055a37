"""Reading restrictions such as ``imports > core`` or ``rate[0:3] > 0``. They are parsed, never evaluated.

    restriction = side ("<" | ">" | "=") side
    side        = ["-"] term {("+" | "-") term}
    term        = number | [number ["*"]] response
    response    = variable [horizons] | "sum(" variable horizons ")"
    horizons    = "[" h "]" | "[" first ":" last "]"

A range stands for one restriction at each horizon, ends included; inside ``sum`` it is added up.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.domain.errors import did_you_mean, listing

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_LAST_HORIZON = 400


@dataclass(frozen=True, eq=False)
class Restriction:
    """The sum of ``weights`` times one shock's responses exceeds ``bound``, or is zero."""

    shock: int
    weights: Array
    """(horizon, variable)"""
    bound: float
    is_zero: bool
    description: str


@dataclass(frozen=True)
class _Term:
    weight: float
    variable: int | None = None
    horizons: range | None = None
    summed: bool = False

    def at(self, step: int) -> range:
        """The horizons that the term covers in the ``step``-th restriction of a range."""
        if self.horizons is None:
            return range(1)
        return self.horizons[step : step + 1] if self.steps > 1 else self.horizons

    @property
    def steps(self) -> int:
        return 1 if self.horizons is None or self.summed else len(self.horizons)


class _Reader:
    def __init__(self, text: str, variables: tuple[str, ...], shock: str) -> None:
        self.text, self.rest, self.variables, self.shock = text, text.strip(), variables, shock
        self.names = "|".join(re.escape(name) for name in sorted(variables, key=len, reverse=True))

    def fault(self, what: str) -> ValueError:
        return ValueError(f'identification.shocks.{self.shock}: in "{self.text}", {what}')

    def take(self, pattern: str) -> re.Match[str] | None:
        match = re.match(pattern, self.rest)
        if match:
            self.rest = self.rest[match.end() :].lstrip()
        return match

    def unexpected(self, wanted: str) -> ValueError:
        found = f"found '{self.rest}'" if self.rest else "the text ends"
        return self.fault(f'{found} where {wanted} should be. Write it like "output > 0" or "rate[0:3] < 0".')

    def side(self, sign: float) -> list[_Term]:
        terms = [self.term(-sign if self.take("-") else sign)]
        while operator := self.take(r"[-+]"):
            terms.append(self.term(sign if operator[0] == "+" else -sign))
        return terms

    def term(self, weight: float) -> _Term:
        variable = rf"(?:{self.names})(?!\w)"
        if not re.match(variable, self.rest) and (number := self.take(_NUMBER)):
            weight *= float(number[0])
            if not self.take(r"\*") and not re.match(rf"{variable}|sum\s*\(", self.rest):
                return _Term(weight)
        summed = bool(self.take(r"sum\s*\("))
        name = self.take(variable)
        if name is None:
            if word := re.match(r"\w+", self.rest):
                hint = did_you_mean(word[0], self.variables) or f" They are {listing(self.variables)}."
                raise self.fault(f"'{word[0]}' is not one of the variables.{hint}")
            raise self.unexpected("a variable")
        horizons = None
        if span := self.take(r"\[\s*(\d{1,9})\s*(?::\s*(\d{1,9})\s*)?\]"):
            horizons = range(int(span[1]), int(span[2] or span[1]) + 1)
            if not horizons or horizons[-1] > _LAST_HORIZON:
                raise self.fault(f"the horizons must rise, and end by {_LAST_HORIZON}. Correct them.")
        if summed and not self.take(r"\)"):
            raise self.unexpected("')'")
        return _Term(weight, self.variables.index(name[0]), horizons, summed)


@lru_cache(maxsize=1024)  # A study is asked for its restrictions a dozen times in a run.
def parse_restriction(text: str, variables: tuple[str, ...], shock_name: str, shock: int) -> tuple[Restriction, ...]:
    """One restriction, or one for each horizon of a range, on the shock at position ``shock``."""
    reader = _Reader(text, variables, shock_name)
    terms = reader.side(1.0)
    relation = reader.take(r"[<>]=?|==?")
    if relation is None:
        raise reader.unexpected("'>', '<' or '='")
    terms += reader.side(-1.0)
    if reader.rest:
        raise reader.unexpected("the end")

    steps = max(term.steps for term in terms)
    responses = [term for term in terms if term.variable is not None]
    if steps > 1 and any(term.horizons is None or term.steps not in (1, steps) for term in responses):
        raise reader.fault("give every variable horizons, with ranges of equal length: a[0:3] > b[0:3].")
    sign, is_zero = -1.0 if relation[0][0] == "<" else 1.0, relation[0][0] == "="
    bound = -sign * sum(term.weight for term in terms if term.variable is None)
    if is_zero and bound:
        raise reader.fault("only zeros can be imposed exactly. Use '= 0', or two inequalities.")

    restrictions = []
    for step in range(steps):
        weights = np.zeros((max((term.at(step)[-1] for term in responses), default=0) + 1, len(variables)))
        for term in responses:
            weights[list(term.at(step)), term.variable] += sign * term.weight
        if not weights.any():
            raise reader.fault("no response is restricted. Name a variable that does not cancel out.")
        where = f" at horizon {len(weights) - 1}" if steps > 1 else ""
        restrictions.append(Restriction(shock, weights, bound, is_zero, f'"{text}"{where} for {shock_name}'))
    return tuple(restrictions)
