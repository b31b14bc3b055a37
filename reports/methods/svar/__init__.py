"""The report of a structural VAR."""

from shockledger.domain.results import Run
from shockledger.reports.document import Story
from shockledger.reports.methods.svar import diagnostics, dynamics, history, scenarios
from shockledger.reports.methods.svar.summary import finding

__all__ = ["finding", "story"]


def story(run: Run) -> Story:
    sections = [
        history.drivers(run),
        history.uncertainty(run),
        scenarios.forecasts(run),
        scenarios.counterfactuals(run),
        dynamics.responses(run),
        dynamics.multipliers(run),
        history.background(run),
    ]
    return Story(sections, diagnostics.blocks(run))
