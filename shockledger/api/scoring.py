"""The verb that scores a study's past forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shockledger.api.base import DateLike, StudyLike, Verbs, optional_date, optional_start
from shockledger.domain.errors import LedgerError

if TYPE_CHECKING:
    import pandas as pd

    from shockledger.flows.analysis.scoring import Scored


@dataclass(frozen=True, eq=False)
class ScoreResult:
    """How well a study forecast in real time; for a study with `countries`, how well each did."""

    scores: "pd.DataFrame"
    """As in the view ``forecast_scores``."""
    forecasts: "pd.DataFrame"
    """As in the view ``scored_forecasts``."""
    headline: "pd.DataFrame"
    """The rows of ``scores`` that the findings rest on."""
    findings: dict[str, str]
    """The verdict in words, by study."""
    warnings: dict[str, list[str]]
    """By study: what to know before quoting its verdict."""
    reports: dict[str, Path]
    """The page of each study."""
    failures: dict[str, LedgerError]
    """By study: why a country was not scored."""

    @property
    def finding(self) -> str:
        """The verdict; for several studies, a line for each."""
        is_one = len(self.findings) == 1 and not self.failures
        return "\n".join(text if is_one else f"{study}: {text}" for study, text in self.findings.items())

    @property
    def report(self) -> Path:
        """The page; for several studies, the first one's."""
        return next(iter(self.reports.values()))


def _result_of(scored: Sequence["Scored"], failures: dict[str, LedgerError]) -> ScoreResult:
    import pandas as pd

    from shockledger.reports.scores import verdict

    records = {one.record.info.study: one.record for one in scored}

    def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        labelled = [
            rows.assign(study=study, score_id=record.info.score_id)[["study", "score_id", *rows.columns]]
            for (study, record), rows in zip(records.items(), tables, strict=True)
        ]
        return pd.concat(labelled, ignore_index=True)

    return ScoreResult(
        joined([record.scores for record in records.values()]),
        joined([record.forecasts for record in records.values()]),
        joined([verdict.leading_scores(record) for record in records.values()]),
        {study: verdict.finding(record) for study, record in records.items()},
        {study: verdict.warnings(record) for study, record in records.items()},
        {one.record.info.study: one.report for one in scored},
        failures,
    )


class ScoringVerbs(Verbs):
    """The method of ``Ledger`` that judges a study by its forecasts."""

    def score(
        self,
        study: StudyLike,
        start: DateLike | None = None,
        end: DateLike | None = None,
        overrides: Mapping[str, Any] | None = None,
        use: Mapping[str, str] | None = None,
    ) -> ScoreResult:
        """Score the forecasts that a study would have made on the vintages dated in a range, and write their page.

        It makes the runs that are lacking, one for each origin. Of a study with `countries`, one that fails stops no
        other; if all do, their faults are raised.
        """
        from shockledger.flows import workers
        from shockledger.flows.analysis import scoring, studies

        members = studies.expand(self._home, study, overrides)
        first, last = optional_start(start), optional_date(end)
        with self._job() as context, workers.open_workers(context) as pool:
            scored, failures = scoring.score_all(context, members, use, pool, first, last)
            if not scored:
                fault = next(iter(failures.values()))
                if len(failures) > 1:
                    fault.args = ("\n".join(["No country was scored.", *(f"{n}: {e}" for n, e in failures.items())]),)
                raise fault
        return _result_of(scored, failures)
