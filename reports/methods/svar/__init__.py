"""The report of a structural VAR."""

from shockledger.domain.results import Run
from shockledger.reports.methods.svar import (
    counterfactuals,
    diagnostics,
    dynamics,
    edge,
    estimation,
    forecasts,
    history,
    search,
)
from shockledger.reports.methods.svar.summary import finding
from shockledger.reports.parts import TRUST, Chapters
from shockledger.reports.wording import words

__all__ = ["chapters", "finding"]


def chapters(run: Run) -> Chapters:
    """From what drove the headline, through what might have been, to how the model works."""
    return {
        f"What drove {words(run.outline.headline)}": [history.drivers],
        "How sure is that?" if history.has_bands(run) else "Shares": history.UNCERTAINTY,
        "Within the groups": history.WITHIN_GROUPS if run.outline.groups else [],
        "What one must believe": search.BELIEFS,
        "What was not yet published": [edge.unpublished],
        "Forecasts": forecasts.parts(run),
        "Counterfactuals": [counterfactuals.figures],
        "How the shocks work": dynamics.WORKINGS,
        "Phillips multipliers": [dynamics.multipliers],
        "How large shocks were": estimation.VOLATILITY,
        "The wider picture": [history.background],
        TRUST: diagnostics.PARTS,
    }
