"""Telling reports what a run means."""

from dataclasses import replace

from shockledger.analytics.methods import settings_named
from shockledger.analytics.ranking import rank
from shockledger.domain.results import Run


def outlined(run: Run) -> Run:
    """The run with what ``reports`` needs beyond its rows. It follows from those and the study, with no store."""
    if run.given_outline is not None:
        return run
    study = settings_named(run.info.method).read(run.info.spec, f"run {run.info.run_id}")
    return replace(run, given_outline=study.outline(), ranking=rank(run))
