"""The demo: the bundled sample, its studies, and the briefing."""

from dataclasses import dataclass
from pathlib import Path

from shockledger.domain.errors import LedgerError
from shockledger.domain.results import Run
from shockledger.domain.work import Workers
from shockledger.flows.analysis import backfilling, running, studies, study_files
from shockledger.flows.context import Context
from shockledger.flows.data.sample import load_sample
from shockledger.flows.output import briefing, countries, reporting

MONTHLY = "demo-us-monthly"
ONCE = ("demo-us", "demo-us-bounds", "demo-us-trend")
ACROSS_VINTAGES = "demo-uk"
ACROSS_COUNTRIES = "demo-countries"

QUERY = (
    "SELECT period, component, estimate, p16, p84 FROM latest_decompositions "
    "WHERE study = 'demo-us' AND variable = 'inflation' AND measure = 'yoy' AND year(period) = 2022"
)


@dataclass(frozen=True)
class Demo:
    """What the demo leaves for its user to open."""

    run: Run
    """The first quarterly US study's."""
    report: Path
    briefing: Path
    monthly: Run
    monthly_report: Path
    countries: Path


def demo(context: Context, workers: Workers) -> Demo:
    """Load the sample, run the US studies and six countries once and the UK on each release, and write the pages."""
    load_sample(context)
    built_in = study_files.built_in()
    made = []
    with context.progress("US studies (the first run compiles)", len(ONCE) + 1) as advance:
        for name in (*ONCE, MONTHLY):
            made.append(running.run_one(context, studies.load(context.home, built_in[name]), workers)[0])
            advance()
    across = studies.expand(context.home, built_in[ACROSS_VINTAGES])
    start = backfilling.first_complete_date(context, across[0].resolve())
    backfilling.backfill(context, across, None, workers, start, None)
    members = studies.expand(context.home, built_in[ACROSS_COUNTRIES])
    for outcome in running.run_all(context, members, None, workers, None):
        if isinstance(outcome, LedgerError):
            raise outcome
    report, monthly_report = reporting.report_run(context, made[0]), reporting.report_run(context, made[-1], None, ())
    page, side_by_side = briefing.write(context, workers, formats=()), countries.default_path(context, ACROSS_COUNTRIES)
    if not side_by_side.exists():  # The briefing writes it, unless the settings leave the demo out.
        countries.report(context, [ACROSS_COUNTRIES], None, ())
    return Demo(made[0], report, page, made[-1], monthly_report, side_by_side)
