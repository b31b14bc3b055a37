"""The report of a method that has none of its own: its main decomposition and its statistics."""

from shockledger.domain.results import Run
from shockledger.reports import sources
from shockledger.reports.document import Table
from shockledger.reports.parts import TRUST, Chapters
from shockledger.reports.story import Story, brackets


def finding(run: Run) -> str:
    """The sentence with which the briefing would open."""
    if run.rows("decompositions", estimator="main").empty:
        return "This run decomposes nothing. Query or export its tables to see its results."
    story = Story(run)
    return f"{story.opening()}.{brackets([story])}"


def chapters(run: Run) -> Chapters:
    """Whichever of the two the run has."""
    return {
        "The latest periods": [sources.by_source] if "decompositions" in run.tables else [],
        TRUST: [statistics_table] if "statistics" in run.tables else [],
    }


def statistics_table(run: Run) -> Table:
    """Every single number of the run, folded away."""
    names = {"name": "Statistic", "label": "Of", "estimate": "Value", "p16": "16%", "p84": "84%"}
    table = (
        run.need("statistics", estimator="main")[list(names)].rename(columns=names).dropna(axis="columns", how="all")
    )
    return Table("statistics", "All statistics", table, digits=4, folded=True)
