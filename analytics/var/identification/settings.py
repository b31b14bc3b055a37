"""The table ``[identification]`` of a study file."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from shockledger.analytics.study import Name
from shockledger.analytics.var.settings import Positive, Span
from shockledger.domain.errors import listing
from shockledger.domain.outline import ratio_label
from shockledger.domain.settings import Settings, added

_PARAMETERS = {
    "lognormal": (("median", "log_sd"), ()),
    "student-t": (("location", "scale", "degrees"), ("lower", "upper")),
}
"""What each distribution needs, and what else it takes."""


class Narrative(Span):
    """What is known of one shock in an episode: from `start` to `end`, or in `start` alone."""

    shock: str
    """The shock."""
    sign: Literal["+", "-"] | None = None
    """Its sign in every period of the episode."""
    variable: str | None = None
    """A variable whose unexpected change over the episode it dominated, or with `exceeds = "none"` moved least."""
    exceeds: Literal["each", "all", "none"] = "each"
    """Its absolute contribution exceeds that of each other shock, the sum of all of theirs, or that of none."""

    @model_validator(mode="after")
    def _check_content(self) -> Self:
        if self.sign is None and self.variable is None:
            raise ValueError("this says nothing about the shock. Give a sign, a variable, or both.")
        if self.exceeds == "none" and self.variable is None:
            raise ValueError('exceeds = "none" compares contributions to a variable. Give the variable.')
        return self

    @property
    def sentence(self) -> str:
        """What it claims, in words."""
        claims = [{"+": "was positive", "-": "was negative"}[self.sign]] if self.sign else []
        if self.variable:
            claims += [
                f"{'mattered least for' if self.exceeds == 'none' else 'dominated'} the surprise in {self.variable}"
            ]
        when = f"From {self.start} to {self.end}" if self.end else f"In {self.start}"
        return f"{when}, the {self.shock} shock {' and '.join(claims)}."


class Elasticity(Settings):
    """A prior on the impact response of one variable to a shock, per unit of another's, in the model's units.

    For demand, inflation per output is the slope of supply.
    """

    shock: str
    """The shock."""
    of: str
    """The variable above the line."""
    per: str
    """The variable below it."""
    distribution: Literal["lognormal", "student-t"]
    """The prior's form. There is no default."""
    median: float | None = None
    """For `lognormal`. Give a negative one for a ratio that is negative."""
    log_sd: Positive | None = None
    """For `lognormal`: the standard deviation of the log of the ratio's size."""
    location: float | None = None
    """For `student-t`: its centre before truncation."""
    scale: Positive | None = None
    """For `student-t`."""
    degrees: Positive | None = None
    """For `student-t`: its degrees of freedom."""
    lower: float | None = None
    """For `student-t`: the least ratio allowed, if any."""
    upper: float | None = None
    """For `student-t`: the greatest."""

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        needed, allowed = _PARAMETERS[self.distribution]
        given = [key for own in _PARAMETERS.values() for key in (*own[0], *own[1]) if getattr(self, key) is not None]
        if absent := [key for key in needed if key not in given]:
            raise ValueError(f'the distribution "{self.distribution}" needs {listing(absent)}. Add that.')
        if idle := [key for key in given if key not in (*needed, *allowed)]:
            raise ValueError(f'the distribution "{self.distribution}" does not take {listing(idle)}. Remove that.')
        if self.median == 0:
            raise ValueError("a lognormal has no median of 0. Give its size, or restrict the response with '= 0'.")
        if self.limits[0] >= self.limits[1]:
            raise ValueError("lower is not below upper. Swap or correct them.")
        if self.of == self.per:
            raise ValueError(f"of and per are both '{self.of}'. Name two variables.")
        return self

    @property
    def limits(self) -> tuple[float, float]:
        """The ratios between which the prior has any density."""
        if self.median is not None:
            return (0.0, math.inf) if self.median > 0 else (-math.inf, 0.0)
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    @property
    def label(self) -> str:
        """What its rows are called."""
        return ratio_label(self.shock, self.of, self.per)

    @property
    def sentence(self) -> str:
        """What it claims, in words."""
        if self.distribution == "lognormal":
            law = f"lognormal, with median {self.median:g} and log standard deviation {self.log_sd:g}"
        else:
            limits = [
                f"{side} {end:g}" for side, end in (("above", self.lower), ("below", self.upper)) if end is not None
            ]
            law = f"Student-t({self.degrees:g}), with location {self.location:g} and scale {self.scale:g}"
            law += f", kept {listing(limits)}" * bool(limits)
        return f"The study takes the impact of {self.shock} on {self.of}, per unit of {self.per}, to be {law}."


class Identification(Settings):
    """How the residuals are turned into shocks."""

    scheme: Literal["signs", "cholesky", "long-run"] = "signs"
    """How shocks are told apart."""
    shocks: dict[Name, list[str]] | list[Name] = []
    """For `signs`, each shock's restrictions; otherwise the shocks' names in order (default: the variables')."""
    narrative: list[Narrative] = []
    """Restrictions on shocks in named episodes."""
    redraw: Literal["joint", "rotation"] = "joint"
    """After a failure, redraw everything, or keep the reduced form and redraw the rotation."""
    max_tries: int = Field(200_000, ge=1, le=10**9)
    """Give up when some restrictions are met less often than once in this many tries."""
    foreign: list[str] = added([])
    """The shocks that arise abroad. The others never move the variables in `model.foreign`."""
    elasticities: list[Elasticity] = added([])
    """Priors on ratios of impact responses, by which the draws are weighted."""
