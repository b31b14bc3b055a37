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
    "latest_runs": ("run_records", "run_requests"),
    "current_runs": ("run_records", "run_requests"),
    "latest_decompositions": ("decompositions",),
    "real_time_decompositions": ("decompositions",),
}


def upgrade() -> None:
    connection = op.get_bind()
    for script in ("0001_tables.sql", "0001_views.sql"):
        connection.exec_driver_sql(Path(__file__).with_name(script).read_text(encoding="utf-8"))
    columns = connection.exec_driver_sql(
        "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal"
    ).fetchall()
    comments = {(table, column): comment for table, column, comment in columns}
    for (view, column), comment in comments.items():
        if view in _SOURCES and comment is None:
            inherited = next(filter(None, (comments.get((table, column)) for table in _SOURCES[view])))
            text = inherited.replace("'", "''")
            connection.exec_driver_sql(f"COMMENT ON COLUMN {view}.{column} IS '{text}'")
