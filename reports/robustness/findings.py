"""Which kind of finding a run has. It is what the run's report leads with."""

import datetime as dt

from shockledger.domain.outline import InstrumentDesign, VarDesign
from shockledger.domain.results import REMAINDERS, Run
from shockledger.reports import headline
from shockledger.reports.methods.svar import summary
from shockledger.reports.robustness.drivers import Contributions, Sets, Shares
from shockledger.reports.robustness.levels import Trend, VarianceShare
from shockledger.reports.robustness.reading import Reader


def kind_of(run: Run) -> type[Reader]:
    """The reader of what the run's report leads with."""
    outline = run.outline
    if outline.is_trend:
        return Trend
    if isinstance(outline.design, InstrumentDesign):
        return VarianceShare
    if isinstance(outline.design, VarDesign):
        return Contributions if outline.is_ragged else Shares
    rows = headline.lead_rows(run)
    is_empty_set = rows["component"].isin([*REMAINDERS, "unidentified"]).all()
    return Sets if is_empty_set or rows["lower_bound"].notna().any() else Contributions


def estimators_of(run: Run) -> list[str]:
    """The ways in which it splits the headline, its report's first. One group of all the shocks ranks nothing."""
    if not run.outline.groups:
        return ["main"]
    drivers = summary.shock_components(run, headline.lead_rows(run, "grouped"))
    return ["grouped", "main"] if len(drivers) > 1 else ["main"]


def first_day(run: Run) -> dt.date | None:
    """Where the window starts, for a finding that is about one."""
    place = next(iter(kind_of(run)(run, estimators_of(run)[0]).places()), None)
    return place[0] if isinstance(place, tuple) else None
