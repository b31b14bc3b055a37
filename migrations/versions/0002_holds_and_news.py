"""Vintages that the guard holds back, failures of runs by hand, estimated values, and the news."""

from pathlib import Path

from alembic import op

revision = "0002"
down_revision = "0001"

_COMMENTS = "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal AND comment IS NOT NULL"


def upgrade() -> None:
    """Run the script beside this file."""
    connection = op.get_bind()
    before = connection.exec_driver_sql(_COMMENTS).fetchall()
    connection.exec_driver_sql(Path(__file__).with_name("0002.sql").read_text(encoding="utf-8"))
    kept = {(table, column) for table, column, _ in connection.exec_driver_sql(_COMMENTS).fetchall()}
    for table, column, comment in before:  # A view that is replaced loses the comments of its columns.
        if (table, column) not in kept:
            text = comment.replace("'", "''")
            connection.exec_driver_sql(f"COMMENT ON COLUMN {table}.{column} IS '{text}'")
