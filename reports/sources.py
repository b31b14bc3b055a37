"""Charts of a run's decomposition, as bars by source."""

from typing import Any

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, estimates, wording
from shockledger.reports.document import Figure
from shockledger.reports.headline import colours_of, lead_rows, membership, recent, unit


def stacked(run: Run, rows: pd.DataFrame, **options: Any) -> charts.Chart:
    """``charts.stacked`` in the run's colours and the rows' unit, unless ``options`` give others."""
    return charts.stacked(
        rows, **{"colours": colours_of(run), "y_title": wording.heading(unit(run, rows).name), **options}
    )


def by_source(run: Run, caption: str = "", prefix: str = "") -> Figure:
    """The headline's recent periods, as a bar for each component."""
    title, rows = f"{wording.heading(run.outline.headline)} by source", recent(lead_rows(run))
    caption = f"{caption} {membership(run)}".strip()
    return Figure(f"{prefix}decomposition", title, stacked(run, rows), estimates.captioned(caption, rows))
