"""Verbs that follow a study through its vintages."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shockledger.api.base import DateLike, PathLike, StudyLike, Verbs, optional_date, optional_path, optional_start
from shockledger.api.results import RunLike, RunResult, run_name

if TYPE_CHECKING:
    import pandas as pd

    from shockledger.domain.comparison import Comparison


@dataclass(frozen=True, eq=False)
class ComparisonResult:
    """Why a decomposition changed between two runs."""

    from_run: str
    to_run: str
    from_date: dt.date | None
    to_date: dt.date | None
    """The date of each run's data."""
    variable: str
    measure: str
    from_period: str
    """The last period that both runs cover."""
    to_period: str
    """The later run's last period."""
    sentences: list[str]
    """The ``opening``, each component that moved materially, and remarks on what else differs."""
    headline: "pd.DataFrame"
    """By component: ``before``, each cause, ``rewritten_past``, ``new_periods``, ``after`` and its interval."""
    causes: "pd.DataFrame"
    """Each component's causes in ``from_period``, with ``mc_error`` and ``is_noise``."""
    revisions: "pd.DataFrame"
    """Every period, as in the table ``revisions``."""
    revised_observations: "pd.DataFrame"
    differing_settings: dict[str, tuple[str, str]]
    report: Path | None
    opening: list[str]
    """One or two sentences: the headline against what was expected, and the releases that moved the story."""
    news: "pd.DataFrame"
    """As in the table ``news``; empty unless the method is ``svar``."""
    expectations: "pd.DataFrame"
    """Likewise."""
    releases: "pd.DataFrame"
    """The news that the opening tells of, a row for each release, with its effect on each component."""
    groups: "pd.DataFrame | None" = None
    """As ``headline``, by group. None unless both runs have the same groups; the sentences then tell of those."""
    group_revisions: "pd.DataFrame | None" = None
    """Every period, as in the table ``group_revisions``."""


def _result_of(comparison: "Comparison", report: Path | None) -> ComparisonResult:
    import pandas as pd

    from shockledger.reports.real_time import opening
    from shockledger.reports.real_time.changes import Change
    from shockledger.reports.real_time.news import tidings_of

    def steps(account: "Comparison") -> pd.DataFrame:
        return account.bridge.steps.rename_axis(index="component", columns=None).reset_index()

    old, new, bridge, change = comparison.old.info, comparison.new.info, comparison.bridge, Change(comparison.lead)
    first, tidings, news = opening.sentences(change), tidings_of(comparison.lead), comparison.news
    return ComparisonResult(
        old.run_id,
        new.run_id,
        old.as_of,
        new.as_of,
        bridge.variable,
        bridge.measure,
        change.from_period,
        change.to_period,
        [*first, *map(change.sentence, change.narrated), *change.remarks()],
        steps(comparison),
        bridge.cause_rows(),
        comparison.revisions,
        comparison.observations,
        dict(comparison.differing_settings),
        report,
        first,
        news.rows if news else pd.DataFrame(),
        news.expectations if news else pd.DataFrame(),
        tidings[0].table() if tidings else pd.DataFrame(),
        steps(comparison.by_group) if comparison.by_group else None,
        comparison.by_group.revisions if comparison.by_group else None,
    )


@dataclass(frozen=True)
class DemoResult:
    """What ``demo`` made."""

    run: RunResult
    """The quarterly US decomposition."""
    report: Path
    briefing: Path
    query: str
    """Something to try with ``sql``."""
    monthly: RunResult | None = None
    """US CPI inflation to the newest month, which the demo leads with."""
    monthly_report: Path | None = None
    countries: Path | None = None
    """The page across six countries."""


class RealTimeVerbs(Verbs):
    """The methods of ``Ledger`` that work across releases."""

    def demo(self) -> DemoResult:
        """Load the bundled real sample, run its studies, and write their reports and the briefing."""
        from shockledger.flows import demo, workers

        with self._job() as context, workers.open_workers(context) as pool:
            made = demo.demo(context, pool)
        run, monthly = (RunResult(self._home, one, reused=False) for one in (made.run, made.monthly))
        return DemoResult(run, made.report, made.briefing, demo.QUERY, monthly, made.monthly_report, made.countries)

    def backfill(
        self,
        study: StudyLike,
        start: DateLike | None = None,
        end: DateLike | None = None,
        overrides: Mapping[str, Any] | None = None,
        use: Mapping[str, str] | None = None,
    ) -> "pd.DataFrame":
        """Run a study on every distinct set of vintages dated in a range, skipping the runs that are stored.

        Returns a row per date: ``as_of``, ``run_id``, ``reused``, the ``reason`` where it could not run, and
        ``study``, since each of a file's countries is run.
        """
        import pandas as pd

        from shockledger.flows import workers
        from shockledger.flows.analysis import backfilling, studies

        members = studies.expand(self._home, study, overrides)
        with self._job() as context, workers.open_workers(context) as pool:
            steps = backfilling.backfill(context, members, use, pool, optional_start(start), optional_date(end))
        return pd.DataFrame(map(asdict, steps))

    def history(self, run: RunLike, *, out: PathLike | None = None, figures: Sequence[str] = ("svg",)) -> Path:
        """Write the real-time report of a run's settings, over the releases on which they have been run."""
        from shockledger.flows.analysis import comparing, running
        from shockledger.flows.output import reporting

        with self._job() as context:
            history = comparing.history(context, running.fetch(context, run_name(run)))
            return reporting.report_history(context, history, optional_path(out), tuple(figures))

    def compare(
        self,
        first: RunLike,
        second: RunLike | None = None,
        *,
        start: DateLike | None = None,
        end: DateLike | None = None,
        report: bool = False,
    ) -> ComparisonResult:
        """Split the change from one run to another into its causes, and store them in ``revisions`` and ``news``.

        Given a study alone, it runs it as of ``start`` and ``end``: by default on its last two releases.
        """
        from shockledger.flows import workers
        from shockledger.flows.analysis import releases
        from shockledger.flows.output import reporting

        names = run_name(first), None if second is None else run_name(second)
        with self._job() as context, workers.open_workers(context) as pool:
            comparison = releases.compare(context, *names, optional_date(start), optional_date(end), pool)
            return _result_of(comparison, reporting.report_comparison(context, comparison) if report else None)
