"""The table ``[identification]`` of a study file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockledger.analytics.study import Name
from shockledger.analytics.var.settings import Span
from shockledger.domain.settings import Settings, added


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
