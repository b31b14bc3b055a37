"""The Prefect flows. Their names and parameters are public; the work is done by the plain jobs."""

import datetime as dt
import json
from functools import partial
from typing import Any

from prefect import flow, get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.client.schemas.objects import State
from prefect.events import emit_event

from shockledger.domain.errors import LedgerError, listing
from shockledger.domain.files import sweep
from shockledger.domain.home import Home
from shockledger.domain.periods import parse_date, parse_period
from shockledger.domain.work import Workers
from shockledger.flows.analysis import backfilling, families, rerunning, running, studies
from shockledger.flows.context import Context
from shockledger.flows.data.planning import INBOX, plan
from shockledger.flows.output import briefing, replicating
from shockledger.flows.service import deployments, logs, tasks
from shockledger.flows.service.retrying import Pull
from shockledger.flows.service.tasks import step
from shockledger.ingest.catalogue.entries import MANUAL

logs.drop_needless_tracebacks()


def _several(names: str | list[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))


def _day(text: str | None) -> dt.date | None:
    return parse_date(text) if text else None


def _table(key: str, rows: list[dict[str, Any]], description: str) -> None:
    if rows:
        create_table_artifact(rows, key, description)


@flow(persist_result=False)
def refresh(
    names: str | list[str] | None = None, sources: str | list[str] | None = None, home: str | None = None
) -> list[str]:
    """Pull new vintages, and announce the studies that they affect.

    Args:
        names: Series, sources or studies. Omit for the inbox and what the studies in studies/ need.
        sources: Ask only these sources.
        home: The home folder. Omit for SHOCKLEDGER_HOME.
    """
    folder = tasks.locate(home)
    planned = plan(Context(folder), _several(names), _several(sources) or None)
    pulls = {source: Pull(source, entries) for source, entries in planned.items()}
    states: dict[str, State[Any]] = {}
    # Whether a series must be brought by hand is known only once the inbox has been read.
    for group in (pulls.keys() & {INBOX}, pulls.keys() - {INBOX, MANUAL}, pulls.keys() & {MANUAL}):
        futures = {source: step(folder, source, pulls[source].attempt).submit() for source in sorted(group)}
        for source, future in futures.items():
            future.wait()
            states[source] = future.state
    outcomes = [pull.outcome for pull in pulls.values()]
    for note in (note for outcome in outcomes for note in outcome.notes):
        get_run_logger().warning("%s", note)
    changes = tasks.change_rows(outcomes)
    _table("what-changed", changes, "New vintages")
    sweep(folder.root, deep=True)
    announced = _announce(folder, [row["series"] for row in changes])
    if not announced and any(outcome.held for outcome in outcomes):
        states["The briefing"] = step(folder, "briefing", _tell_the_briefing)(return_state=True)
    tasks.raise_failures(states)
    return announced


def _tell_the_briefing(context: Context) -> None:
    """No analysis will follow this refresh, yet the briefing must show what was held back."""
    if briefing.default_path(context).exists():
        with rerunning.analysis_lock(context.home):
            briefing.renew(context, Workers())


def _announce(home: Home, changed: list[str]) -> list[str]:
    context = Context(home)
    context.store.publish()
    # With nothing new, an analysis under way already has these studies in hand.
    if not changed and rerunning.is_analysing(home):
        return []
    found = rerunning.affected(context)
    for reason in found.blocked:
        get_run_logger().warning("%s", reason)
    names = list(found.run_ids)
    get_run_logger().info("New: %s. To rerun: %s.", listing(changed) or "nothing", listing(names) or "nothing")
    if names:
        resource = {"prefect.resource.id": deployments.resource_id(home), "prefect.resource.name": home.root.name}
        emit_event(deployments.EVENT, resource, payload={"studies": names, "home": str(home.root)})
    return names


@flow(persist_result=False)
def analyse(study: str | list[str] | None = None, as_of: str | None = None, home: str | None = None) -> dict[str, str]:
    """Run studies, and rebuild their reports and the briefing.

    Args:
        study: One study or several; one with countries stands for them all. Omit for those in studies/.
        as_of: Use the vintages known on this date. Omit for the newest.
        home: The home folder. Omit for SHOCKLEDGER_HOME.
    """
    folder, day = tasks.locate(home), _day(as_of)
    names = rerunning.spelt_out(folder, _several(study)) or families.kept_up(folder)
    states: dict[str, State[Any]] = {}
    with rerunning.analysis_lock(folder), tasks.workers_of(folder) as workers:
        short = rerunning.short_ones(Context(folder), names, day)
        if is_batch := len(short) > 1:
            together = partial(running.run_many, planned=list(short.values()), workers=workers, label="")
            states["The batch"] = step(folder, "batch", together)(return_state=True)
        rows = {}
        for name in sorted(names, key=lambda name: name not in short):  # Quick results need not wait for slow ones.
            work = partial(tasks.study_row, name, workers, day)
            # The batch has published its runs, and the briefing will publish their figures.
            states[name] = step(folder, name, work, publishes=not (is_batch and name in short))(return_state=True)
            if states[name].is_completed():
                rows[name] = states[name].result()
        _table("headline", list(rows.values()), "Each study's finding")
        if names:  # With no new run too: the briefing must say that its runs are out of date.
            states["The briefing"] = step(folder, "briefing", partial(briefing.renew, workers=workers))(
                return_state=True
            )
    tasks.raise_failures(states)
    return {name: row["run"] for name, row in rows.items()}


@flow(persist_result=False)
def backfill(
    study: str,
    start: str | None = None,
    end: str | None = None,
    overrides: dict[str, Any] | None = None,
    use: dict[str, str] | None = None,
    home: str | None = None,
) -> list[str]:
    """Run a study on each past set of vintages, resuming where it stopped.

    Args:
        study: The study.
        start: The first vintage date.
        end: The last vintage date.
        overrides: Keys of the study to set, such as {"model.lags": 2}.
        use: Series to read in place of those that the study names.
        home: The home folder. Omit for SHOCKLEDGER_HOME.
    """
    folder, first = tasks.locate(home), parse_period(start)[0] if start else None
    members = studies.expand(folder, study, overrides)
    with tasks.workers_of(folder) as workers:
        work = partial(backfilling.backfill, members=members, use=use, workers=workers, start=first, end=_day(end))
        steps = step(folder, study, work)()
    rows = [
        {"study": one.study, "as_of": str(one.as_of), "run": one.run_id, "reused": one.reused, "reason": one.reason}
        for one in steps
    ]
    _table("backfill", rows, "A run for each vintage date")
    ran = {one.study for one in steps if one.run_id}
    if reasons := {one.study: one.reason for one in steps if one.study not in ran}:
        raise LedgerError(
            "\n".join(f"'{name}' could not run on any of these dates. {why}" for name, why in reasons.items())
        )
    return [one.run_id for one in steps if one.run_id]


@flow(persist_result=False)
def robustness(
    study: str,
    as_of: str | None = None,
    overrides: dict[str, Any] | None = None,
    use: dict[str, str] | None = None,
    variants: str | list[str] | None = None,
    standard: bool = False,
    home: str | None = None,
) -> dict[str, str]:
    """Run a study's variants, and say whether its finding survives.

    Args:
        study: The study.
        as_of: Use the vintages known on this date. Omit for the newest.
        overrides: Keys of the study to set, such as {"model.lags": 2}.
        use: Series to read in place of those that the study names.
        variants: Run only the variants of these names or patterns.
        standard: Run the method's standard variants, although the study has its own.
        home: The home folder. Omit for SHOCKLEDGER_HOME.
    """
    folder = tasks.locate(home)
    with tasks.workers_of(folder) as workers:
        asked = (study, workers, _day(as_of), overrides, use, _several(variants), standard)
        return _verdicts("robustness", *step(folder, study, partial(tasks.robustness_rows, *asked))())


@flow(persist_result=False)
def score(
    study: str,
    start: str | None = None,
    end: str | None = None,
    overrides: dict[str, Any] | None = None,
    use: dict[str, str] | None = None,
    home: str | None = None,
) -> dict[str, str]:
    """Score a study's real-time forecasts, making the runs that are lacking.

    Args:
        study: The study.
        start: The first vintage date.
        end: The last vintage date.
        overrides: Keys of the study to set, such as {"model.lags": 2}.
        use: Series to read in place of those that the study names.
        home: The home folder. Omit for SHOCKLEDGER_HOME.
    """
    folder, first = tasks.locate(home), parse_period(start)[0] if start else None
    members = studies.expand(folder, study, overrides)
    with tasks.workers_of(folder) as workers:
        return _verdicts(
            "scores", *step(folder, study, partial(tasks.score_rows, members, use, workers, first, _day(end)))()
        )


def _verdicts(key: str, rows: list[dict[str, Any]], faults: list[str]) -> dict[str, str]:
    """Show each study's verdict, then fail if any country has none. Returns each study's page."""
    for row in rows:
        get_run_logger().info("%s: %s", row["study"], row["finding"])
    _table(key, rows, "Each study's verdict")
    if faults:
        raise LedgerError("\n".join(faults))
    return {row["study"]: row["report"] for row in rows}


@flow(persist_result=False)
def replicate(
    paper: str,
    full: bool = False,
    only: str | list[str] | None = None,
    as_of: str | None = None,
    overrides: dict[str, Any] | None = None,
    use: dict[str, str] | None = None,
    home: str | None = None,
) -> str:
    """Make a paper's figures and tables, with our numbers beside the published ones.

    Args:
        paper: The paper, as the command names it.
        full: Use the paper's simulation sizes.
        only: Make only these exhibits.
        as_of: Use the vintages known on this date.
        overrides: Keys to set in those of its studies that have them.
        use: Series to read in place of those that its studies name.
        home: The home folder. Omit for SHOCKLEDGER_HOME.
    """
    folder = tasks.locate(home)
    options = replicating.Options(full, overrides, use, _several(only), _day(as_of))
    with tasks.workers_of(folder) as workers:
        work = partial(replicating.replicate, name=paper, options=options, workers=workers, out=None, formats=())
        made = step(folder, paper, work)()
    for skipped in made.skipped:
        get_run_logger().warning("%s was not made. %s", skipped.exhibit.name, skipped.reason)
    get_run_logger().info("%s Report: %s", made.finding, made.path)
    _table("replication", json.loads(made.checks.to_json(orient="records")), "Published numbers beside ours")
    return str(made.path)
