"""Telling reports what a run means."""

from dataclasses import replace

from shockledger.domain.results import Run
from shockledger.flows.analysis.studies import from_spec


def outlined(run: Run) -> Run:
    """The run with its outline, which everything in ``reports`` needs. It follows from the study, with no store."""
    if run.given_outline is not None:
        return run
    return replace(run, given_outline=from_spec(run.info.spec, f"run {run.info.run_id}").outline())
