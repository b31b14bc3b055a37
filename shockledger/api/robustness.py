"""The verbs for robustness."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shockledger.api.base import DateLike, PathLike, StudyLike, Verbs, optional_date, optional_path
from shockledger.api.results import RunResult
from shockledger.domain.errors import LedgerError, StudyError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class RobustnessResult:
    """Whether a study's finding survives its variants."""

    study: str
    as_of: dt.date | None
    sentence: str
    survives: bool | None
    """False if the finding fails under any variant; None if none bears it out either."""
    table: "pd.DataFrame" = field(repr=False)
    """The baseline, then each variant: `estimate`, `lower`, `upper`, the `largest` driver and the `outcome`."""
    summary: "pd.DataFrame" = field(repr=False)
    """The same in words, as the page shows it."""
    caption: str = field(repr=False)
    """What the numbers in `summary` are."""
    baseline: RunResult = field(repr=False)
    variants: Mapping[str, RunResult] = field(repr=False)
    """Those that ran, by name."""
    failures: Mapping[str, str]
    """Why each of the others did not."""
    report: Path


class RobustnessVerbs(Verbs):
    """Testing a finding under other settings."""

    def robustness(
        self,
        study: StudyLike,
        as_of: DateLike | None = None,
        overrides: Mapping[str, Any] | None = None,
        use: Mapping[str, str] | None = None,
        *,
        variants: Sequence[str] = (),
        standard: bool = False,
        out: PathLike | None = None,
        figures: Sequence[str] = (),
    ) -> RobustnessResult:
        """Run a study and its variants, say whether its finding survives, and write the page.

        A study with no variants of its own gets its method's standard set, as does any with ``standard``.
        ``variants`` are names or patterns that choose among them. One that cannot be run is among the ``failures``.
        """
        from shockledger.flows.analysis import studies

        first, *others = studies.expand(self._home, study, overrides)
        if others:
            raise StudyError(
                f"{first.written.where} is a study for each of {len(others) + 1} countries. Name one, such as "
                f"'{first.name}', or use Ledger.robustness_all."
            )
        made, failures = self.robustness_all(
            study, as_of, overrides, use, variants=variants, standard=standard, out=out, figures=figures
        )
        if failures:
            raise failures[0]
        return made[0]

    def robustness_all(
        self,
        study: StudyLike,
        as_of: DateLike | None = None,
        overrides: Mapping[str, Any] | None = None,
        use: Mapping[str, str] | None = None,
        *,
        variants: Sequence[str] = (),
        standard: bool = False,
        out: PathLike | None = None,
        figures: Sequence[str] = (),
    ) -> tuple[Sequence[RobustnessResult], Sequence[LedgerError]]:
        """The same for each of a study's ``countries``. Returns the results, and the fault of each that has none."""
        from shockledger.flows import workers
        from shockledger.flows.analysis import robustness, studies
        from shockledger.flows.data import guarding
        from shockledger.flows.output import robustness as output
        from shockledger.reports.robustness import tables

        day, target, formats = optional_date(as_of), optional_path(out), tuple(figures)
        output.check_targets(len(studies.expand(self._home, study, overrides)), target, formats)
        made = []
        with self._job() as context:
            with workers.open_workers(context) as pool:
                ended = robustness.run(
                    context, study, pool, day, overrides, use, patterns=list(variants), standard=standard
                )
            tested = [one for one in ended if not isinstance(one, LedgerError)]
            doubts = guarding.about(context, [one.baseline.info.pins for one in tested], day is None)
            for one, warnings in zip(tested, doubts, strict=True):
                judged, path = output.write(context, one, target, formats)
                baseline = RunResult(self._home, one.baseline, one.reused)
                baseline.warnings += warnings
                ran = {
                    own.name: RunResult(self._home, own.run, own.reused, own.name) for own in one.variants if own.run
                }
                faults = {own.name: own.fault for own in one.variants if own.fault}
                told = (
                    judged.sentence,
                    judged.survives,
                    tables.numbers(judged),
                    tables.table(judged),
                    tables.caption(judged),
                )
                made.append(RobustnessResult(baseline.study, baseline.as_of, *told, baseline, ran, faults, path))
        return made, [one for one in ended if isinstance(one, LedgerError)]
