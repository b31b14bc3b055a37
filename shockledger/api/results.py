"""What ``fit`` and ``Ledger.run`` return."""

import datetime as dt
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from shockledger.api.arguments import checked
from shockledger.api.base import PathLike
from shockledger.domain.home import Home

if TYPE_CHECKING:
    import pandas as pd

    from shockledger.domain.results import Run
    from shockledger.reports.charts import Chart
    from shockledger.reports.document import Document
    from shockledger.warehouse.archive import Arrays


class Result(ABC):
    """A study's results. In a notebook it shows as its finding and its main chart."""

    study: str
    """The study's name."""
    method: str
    """The study's method."""

    def __init__(self, run: "Run") -> None:
        self._bare, self.study, self.method = run, run.info.study, run.info.method

    @cached_property
    def warnings(self) -> list[str]:
        """What to know before quoting it."""
        from shockledger.domain.verdicts import notes_of

        notes = notes_of(self._run)
        return list(notes.loc[notes["level"] == "warning", "message"])

    @cached_property
    def _run(self) -> "Run":
        from shockledger.flows.analysis.outlines import outlined

        return outlined(self._bare)

    @cached_property
    def _document(self) -> "Document":
        from shockledger.reports import run_report

        return run_report.document(self._run)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_document"}

    def _repr_html_(self) -> str:
        from shockledger.reports import notebook

        return notebook.display(self._document, self.warnings)

    @property
    def finding(self) -> str:
        """The result in words, with its uncertainty."""
        from shockledger.reports.methods import narrator

        return narrator(self.method).finding(self._run)

    @property
    def summary(self) -> str:
        """The last period in one sentence, as the briefing gives it; the finding where there is no decomposition."""
        from shockledger.reports.story import Story

        story = Story(self._run)
        return f"{story.opening()}." if story.is_split else self.finding

    @property
    def charts(self) -> Mapping[str, "Chart"]:
        """The report's Altair charts by name, the main one first."""
        from shockledger.reports.notebook import Charts

        return Charts(self._document)

    @checked
    def table(self, name: str) -> "pd.DataFrame":
        """A result table, such as ``decompositions``; or ``headline``, ``runs`` or ``run_inputs``, as in an export."""
        from shockledger.flows.output import exporting

        return exporting.table_of(self._run, name)

    @abstractmethod
    def draws(self) -> "Arrays":
        """The arrays kept with the run, by name, such as each draw's coefficients and impact matrix."""

    @checked
    def report(self, path: PathLike, *, figures: Sequence[str] = ()) -> Path:
        """Write the HTML report to a file or into a folder, and its figures as ``svg``, ``png`` or ``pdf`` files."""
        from shockledger.domain.files import file_stem
        from shockledger.flows.output.reporting import page_path
        from shockledger.reports import page

        target = page_path(Path(path).expanduser(), Path(f"{file_stem(self.study)}.html"))
        page.write(self._document, target, tuple(figures))
        return target


class FitResult(Result):
    """What ``fit`` found. It is stored nowhere."""

    def __init__(self, run: "Run", arrays: "Arrays") -> None:
        super().__init__(run)
        self._arrays = arrays

    def __repr__(self) -> str:
        return f"FitResult(study={self.study!r}, method={self.method!r})"

    def draws(self) -> "Arrays":
        """The arrays kept with the run, by name."""
        return {name: values.copy() for name, values in self._arrays.items()}


class RunResult(Result):
    """A stored run."""

    run_id: str
    """Its id in SQL and in commands."""
    as_of: dt.date | None
    """The newest vintage date among its inputs; None for a simulation."""
    reused: bool
    """The run was already stored, so nothing was computed."""
    variant: str | None
    """The variant that ``Ledger.run_all`` was asked for, if any."""

    def __init__(self, home: Home, run: "Run", reused: bool, variant: str | None = None) -> None:
        super().__init__(run)
        self._home, self.run_id, self.as_of = home, run.info.run_id, run.info.as_of
        self.reused, self.variant = reused, variant

    def __repr__(self) -> str:
        return f"RunResult(run_id={self.run_id!r}, study={self.study!r}, as_of='{self.as_of}')"

    def draws(self) -> "Arrays":
        """The arrays kept with the run, by name."""
        from shockledger.warehouse.archive import load_draws

        sha256 = self._bare.info.draws_sha256
        return load_draws(self._home, sha256) if sha256 else {}


RunLike = str | os.PathLike[str] | RunResult


def run_name(run: RunLike) -> str:
    """A run's id, or the text by which the warehouse finds it."""
    return run.run_id if isinstance(run, RunResult) else os.fspath(run)
