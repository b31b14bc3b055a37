"""The page of ``score``."""

from shockledger.domain.outline import Outline
from shockledger.domain.scores import FIRST, LATEST, Record
from shockledger.reports import charts, wording
from shockledger.reports.document import Block, Callout, Code, Document, Section, Table, Text
from shockledger.reports.scores import figures
from shockledger.reports.scores.verdict import finding, leading_scores, verdicts, warnings

_KEY = (
    "Bias is the outturn less the forecast. A lower CRPS and a higher log score are better. DM is the Diebold-Mariano "
    "statistic of the study against that model, negative where the study did better, and p its p-value."
)
_METHOD = (
    "At each origin the study was estimated on the vintages known then. Its settings are today's, so any that were "
    "chosen with hindsight, such as a pandemic's dates, flatter it. Growth is taken within one vintage. The random "
    "walk holds growth at its mean over the last year, and a level at its last value. The AR(4) is fitted by least "
    "squares to the same vintage. A survey has usually seen part of the first period that it forecasts. Verdicts rest "
    "on first releases and on two-sided tests at 5%, which are approximate where one model nests the other."
)


def _tables(record: Record, variable: str, prefix: str) -> list[Block]:
    own = record.scores[record.scores["variable"] == variable]
    titles = {FIRST: "All scores against first releases", LATEST: "All scores against the latest values"}
    return [
        Table(f"{prefix}-{outcome}", titles[str(outcome)], figures.scores_table(rows), digits=3, folded=True)
        for outcome, rows in own.groupby("outcome", sort=False)
    ]


def document(record: Record, outline: Outline) -> Document:
    """Forecasts against outturns and scores by horizon for the headline, then each other variable in short."""
    info, forecasts = record.info, record.forecasts
    lead, *others = every = verdicts(record.scores, info.headline)
    with charts.unchecked():
        shown = [figures.against_outturns(forecasts, cell, f"outturns-{cell.own['horizon']}") for cell in lead.cells]
        table = Table("scores", "The scores behind the finding", figures.scores_table(leading_scores(record)), _KEY, 3)
        by_horizon = [figures.errors_by_horizon(lead), figures.coverage_by_horizon(lead)]
        sections = [
            Section("Forecasts and outturns", [figures.paths(forecasts, lead.cells[0], "forecasts"), *shown]),
            Section("Scores", [table, *by_horizon, *_tables(record, lead.variable, "scores")]),
            *[Section("The other variables", [figures.overview(every)])] * bool(others),
        ]
        for at, one in enumerate(others, 1):
            told: list[Block] = [Text(" ".join(one.sentences())), *map(Callout, one.cautions(forecasts))]
            told.append(figures.against_outturns(forecasts, one.cells[0], f"variable-{at}"))
            sections.append(
                Section(wording.heading(one.variable), told + _tables(record, one.variable, f"variable-{at}"))
            )
    query = f"SELECT * FROM all_forecast_scores WHERE score_id = '{info.score_id}'"
    notes: list[Block] = [Text(_METHOD), *(Callout(remark, "info") for remark in outline.remarks), Code(query)]
    dates = forecasts["as_of"]
    return Document(
        f"{outline.title}: the forecasting record".replace("?: the", "? The"),
        f"{info.study} · {wording.count(dates.nunique(), 'origin')}, from the data of {wording.day(dates.min())} to "
        f"those of {wording.day(dates.max())} · outturns as of {wording.day(info.as_of)}",
        finding(record),
        [*sections, Section("How this was scored", notes)],
        warnings(record),
    )
