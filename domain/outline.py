"""What a study's results mean, told to reports so that they need not know its keys."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outline:
    """What a reader must know to make sense of a run's rows."""

    title: str
    """The study's line of description, else its name."""
    seed: int
    reads_data: bool
    """False for a simulation or a known model."""
    remarks: tuple[str, ...] = ()
    """Caveats for every page that shows the run."""
    headline: str | None = None
    """The variable that pages lead with."""
