"""The store's tables as the code expects them. A test holds the migrations to this declaration.

There are no foreign keys and no secondary indexes: DuckDB cannot alter tables that have them.
``integrity`` checks the references by query instead.
"""

from functools import cache
from typing import Any

import sqlalchemy as sa

from shockledger.domain.tables import COMPONENT, MEASURE, PERIOD, RESULT_TABLES, VARIABLE, Column, Table, key
from shockledger.warehouse.score_tables import SCORE_TABLES

RUN_ID = key("run_id", "text", "The run; see runs.")
STUDY = key("study", "text", "The study's name.")
AS_OF = Column("as_of", "date", "The newest vintage date among the run's inputs.")
SERIES = key("series", "text", "The series' name, matched without regard to case.")
VINTAGE_ID = key("vintage_id", "text", "A hash of series, vintage date and values.")
VINTAGE_DATE = key("vintage_date", "date", "The day from which this vintage was known.")
VINTAGE_KEY = key("vintage_key", "integer", "A short number for the vintage, valid within this warehouse.")
FROM_RUN = key("from_run", "text", "The earlier run.")
TO_RUN = key("to_run", "text", "The later run.")
_TARGET = (
    FROM_RUN,
    TO_RUN,
    VARIABLE,
    MEASURE,
    PERIOD,
    key("component", "text", "A shock, or 'total' for the variable."),
)
_CAUSE = (
    key(
        "cause",
        "text",
        "revised_data, reestimation, new_data or rebasing; 'unsplit' where causes cannot be told apart.",
    ),
    Column("value", "number", "The part of the change that is due to this cause."),
    Column("mc_error", "number", "Its simulation standard error."),
)

_BOOKKEEPING = (
    Table(
        "vintage_records",
        "Every vintage ever loaded. Query the view vintages.",
        (
            VINTAGE_KEY,
            VINTAGE_ID,
            SERIES,
            key("frequency", "text", "D, W, M, Q or A."),
            Column("title", "text", "The series' name in words."),
            Column("unit", "text", "Unit of the values."),
            Column("source", "text", "The service or kind of file that it came from."),
            VINTAGE_DATE,
            key("dated_by", "text", "Whose date it is: 'publisher', 'user' or 'first_seen'."),
            Column("raw_sha256", "text", "The archived body that it was read from; see raw_files."),
            key("content_sha256", "text", "A hash of the values alone."),
            key("n_observations", "integer", "Number of periods with a value."),
            Column("first_period", "date", "First period with a value."),
            Column("last_period", "date", "Last period with a value."),
            key("loaded_at", "timestamp", "When it was stored (UTC)."),
        ),
    ),
    Table(
        "vintage_events",
        "Loads, holds and retractions, in order. A vintage's last event decides whether it can serve.",
        (
            key("sequence", "integer", "Position in the order of events."),
            VINTAGE_KEY,
            key("action", "text", "'load', 'hold', 'accept', 'retract' or 'reinstate'."),
            key("happened_at", "timestamp", "When (UTC)."),
            Column("doubt", "text", "Why the guard suspects the vintage; NULL if it does not."),
        ),
    ),
    Table(
        "observations",
        "The values of every vintage. Query as_of(date).",
        (VINTAGE_KEY, PERIOD, key("value", "number", "The value as published.")),
    ),
    Table(
        "raw_files",
        "The bodies archived under raw/.",
        (
            key("raw_sha256", "text", "SHA-256 of the body, and its file name."),
            key("origin", "text", "Its address without any key, or its file name."),
            Column("status", "integer", "HTTP status; NULL for a file."),
            key("n_bytes", "integer", "Size before compression."),
            key("retrieved_at", "timestamp", "When it was first fetched or read (UTC)."),
        ),
    ),
    Table(
        "source_checks",
        "Each attempt to refresh a series or to import a file from the inbox.",
        (
            key("series", "text", "The series, or the name of the inbox file."),
            key("source", "text", "The service that was asked."),
            key("checked_at", "timestamp", "When (UTC)."),
            key("outcome", "text", "'new', 'unchanged' or 'failed'."),
            Column("message", "text", "Why it failed, or that the service does not offer the series."),
        ),
    ),
    Table(
        "run_records",
        "Every stored run. Query the view runs.",
        (
            key("run_id", "text", "A hash of the resolved study, its vintages and the method's version."),
            STUDY,
            key("method", "text", "The study's method."),
            key("method_version", "integer", "Rises when a change to the method changes its numbers."),
            AS_OF,
            key("spec", "json", "The resolved study, defaults included."),
            key("settings_id", "text", "A hash of the study and the method's version: equal across vintages."),
            Column("country", "text", "The study's country."),
            Column("headline", "text", "The study's headline variable."),
            key("command", "text", "The command that makes this run."),
            key("version", "text", "The version of shockledger that made it."),
            Column("draws_sha256", "text", "Name of its file under draws/."),
            key("results_sha256", "text", "A hash of its result rows, by which verify notices a change."),
            key("created_at", "timestamp", "When it was stored (UTC)."),
        ),
    ),
    Table(
        "run_requests",
        "How each run was asked for, and when a stored one was asked for again in place of another.",
        (
            RUN_ID,
            key("has_overrides", "boolean", "Whether --set or --use changed the study."),
            key("requested_at", "timestamp", "When (UTC)."),
        ),
    ),
    Table("run_inputs", "The exact vintages that each run read.", (RUN_ID, SERIES, VINTAGE_ID, VINTAGE_DATE)),
    Table(
        "run_failures",
        "Dates on which a study could not run.",
        (
            key("run_id", "text", "The id that the run would have had."),
            STUDY,
            AS_OF,
            key("message", "text", "The reason."),
            key("failed_at", "timestamp", "When (UTC)."),
            Column("has_overrides", "boolean", "Whether --set or --use changed the study; NULL if that is not known."),
        ),
    ),
    Table(
        "variant_records",
        "Each time that a variant was run. Query the view variants.",
        (
            STUDY,
            key("variant", "text", "The variant's name."),
            RUN_ID,
            Column(
                "baseline_id",
                "text",
                "The baseline's run id, stored or not; NULL if it cannot run, or is a trial that is not stored.",
            ),
            key("changes", "json", "The keys that the variant sets."),
            key("recorded_at", "timestamp", "When (UTC)."),
        ),
    ),
    Table(
        "figures",
        "The figures of each run's report.",
        (
            RUN_ID,
            key("name", "text", "The figure's name, which is also its file name."),
            key("title", "text", "Its title."),
            key("spec", "json", "Its Vega-Lite specification, data included."),
        ),
    ),
    Table(
        "revisions",
        "Why estimate changed between two runs. Over the causes, value adds up to the change.",
        (FROM_RUN, TO_RUN, VARIABLE, MEASURE, PERIOD, COMPONENT, *_CAUSE),
    ),
    Table(
        "group_revisions",
        "As revisions, for the estimator 'grouped', where two runs have the same groups.",
        (
            FROM_RUN,
            TO_RUN,
            VARIABLE,
            MEASURE,
            PERIOD,
            key("component", "text", "A group, or a component in none."),
            *_CAUSE,
        ),
    ),
    Table(
        "revised_observations",
        "The revisions of input values that matter most between two compared runs, in order.",
        (
            FROM_RUN,
            TO_RUN,
            SERIES,
            key("frequency", "text", "D, W, M, Q or A."),
            PERIOD,
            Column("old_value", "number", "The value that the earlier run read."),
            Column("new_value", "number", "The value that the later run read."),
            Column("revision", "number", "The change, net of any rebasing, in the unit of the next column."),
            key("unit", "text", "What revision measures."),
            Column("component", "text", "The headline component that it moves most, where that was computed."),
            Column("effect", "number", "By how much, in the earlier run's last period, with parameters held fixed."),
        ),
    ),
    Table(
        "news",
        "What each observation changed between two compared runs, with the earlier run's parameters. Over one "
        "component and period, value adds up to updated less expected in the table expectations.",
        (
            *_TARGET,
            Column("series", "text", "The stored series; NULL for the effect of a later start."),
            key("observed_period", "date", "First day of the observation's period; of several, the last one's."),
            key("kind", "text", "'new', 'revised', 'withdrawn', or 'initial' for a change of the initial rows."),
            Column("actual", "number", "The observation in the model's units; if differenced, its change on the last."),
            Column("expected", "number", "What the model expected of a new one; what a revised one was before."),
            key("value", "number", "The effect on this component: a mean over draws."),
        ),
    ),
    Table(
        "expectations",
        "The headline and its components as the earlier of two compared runs sees them: means over its draws.",
        (
            *_TARGET,
            key("earlier", "number", "In the earlier run's own last period."),
            key("expected", "number", "In this period, given the earlier run's data."),
            key("updated", "number", "In this period, given the later run's data."),
        ),
    ),
    Table(
        "replication_checks",
        "Published numbers beside ours, from replicate.",
        (
            key("paper", "text", "The paper's name in replicate."),
            key("exhibit", "text", "The figure or table."),
            key("item", "text", "What is compared."),
            Column("published", "number", "The paper's number."),
            Column("ours", "number", "Our number."),
            Column("tolerance", "number", "The largest difference that counts as a match."),
            key("verdict", "text", "'matched', 'differs' or 'context'."),
            Column("remark", "text", "Why it differs, or how it was compared."),
            key("run_ids", "text", "The runs behind our number, separated by spaces."),
            key("created_at", "timestamp", "When (UTC)."),
        ),
    ),
)


def _with_run(table: Table) -> Table:
    run = (RUN_ID, STUDY, AS_OF) if table.name == "decompositions" else (RUN_ID,)
    return Table(table.name, table.comment, (*run, *table.columns))


TABLES = {table.name: table for table in (*_BOOKKEEPING, *SCORE_TABLES, *map(_with_run, RESULT_TABLES.values()))}

_PRIMARY_KEYS = {("run_records", "run_id"), ("raw_files", "raw_sha256")}
_OWNERS = {
    "vintage_key": "vintage_records",
    "raw_sha256": "raw_files",
    "score_id": "score_records",
    **dict.fromkeys(("run_id", "run_ids", "from_run", "to_run"), "run_records"),
}
"""In place of foreign keys: the table whose rows a column of this name points to, wherever that column stands."""
_TYPES: dict[str, type[sa.types.TypeEngine[Any]]] = {
    "text": sa.String,
    "number": sa.Double,
    "integer": sa.BigInteger,
    "date": sa.Date,
    "boolean": sa.Boolean,
    "timestamp": sa.DateTime,
    "json": sa.JSON,
}


@cache
def metadata(only: str | None = None) -> sa.MetaData:
    """The declaration in SQLAlchemy's terms: inserts are built from it, and Alembic compares against it.

    With ``only`` it has just that table, which spares a short command the time to build them all.
    """
    declared = sa.MetaData()
    for table in [TABLES[only]] if only else TABLES.values():
        columns = [
            sa.Column(
                column.name,
                _TYPES[column.kind](),
                nullable=not column.required,
                primary_key=(table.name, column.name) in _PRIMARY_KEYS,
                comment=column.comment,
            )
            for column in table.columns
        ]
        sa.Table(table.name, declared, *columns, comment=table.comment)
    return declared


def references(owner: sa.Column[Any]) -> list[sa.Column[Any]]:
    """The columns of other tables that name rows of ``owner``'s table: for ``run_records.run_id``, all that name a run.

    A new table is found by the names of its columns. ``run_ids`` holds several ids, separated by spaces.
    """
    others = (table for table in metadata().tables.values() if table is not owner.table)
    return [column for table in others for column in table.columns if _OWNERS.get(column.name) == owner.table.name]
