"""The table ``[identification]`` of a study file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockledger.analytics.study import Name
from shockledger.analytics.var.settings import Span
from shockledger.domain.settings import Settings


class Narrative(Span):
    """What is known of one shock in an episode: from `start` to `end`, or in `start` alone."""

    shock: str
    """The shock."""
    sign: Literal["+", "-"] | None = None
    """Its sign in every period of the episode."""
    variable: str | None = None
    """A variable whose unexpected change over the episode it dominated."""
    exceeds: Literal["each", "all"] = "each"
    """Its absolute contribution exceeds that of each other shock, or the sum of all of theirs."""

    @model_validator(mode="after")
    def _check_content(self) -> Self:
        if self.sign is None and self.variable is None:
            raise ValueError("this says nothing about the shock. Give a sign, a variable, or both.")
        return self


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
    """Give up when one draw takes this many tries."""
