"""The report of a structural VAR."""

from domain.results import Run
from reports.document import Story
from reports.methods.svar import diagnostics, dynamics, history, scenarios
from reports.methods.svar.summary import finding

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
