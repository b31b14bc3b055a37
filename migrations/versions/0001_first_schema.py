"""Vintages, runs, results, and the views that people query."""

from pathlib import Path

from alembic import op

revision = "0001"
down_revision = None

# Where a view's column has no comment of its own, it takes that of its namesake in these tables.
_SOURCES = {
    "vintages": ("vintage_records", "vintage_events"),
    "series": ("vintage_records",),
    "runs": ("run_records", "run_requests"),
    "latest_runs": ("runs",),
    "current_runs": ("runs",),
    "real_time_runs": ("runs",),
    "latest_decompositions": ("decompositions",),
    "real_time_decompositions": ("decompositions", "real_time_runs"),
}


def upgrade() -> None:
    connection = op.get_bind()
    for script in ("0001_tables.sql", "0001_views.sql"):
        connection.exec_driver_sql(Path(__file__).with_name(script).read_text(encoding="utf-8"))
    columns = connection.exec_driver_sql(
        "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal"
    ).fetchall()
    comments = {(table, column): comment for table, column, comment in columns}
    for view, sources in _SOURCES.items():
        for column in [column for (table, column), comment in comments.items() if table == view and not comment]:
            comments[view, column] = next(filter(None, (comments.get((table, column)) for table in sources)))
            text = comments[view, column].replace("'", "''")
            connection.exec_driver_sql(f"COMMENT ON COLUMN {view}.{column} IS '{text}'")
