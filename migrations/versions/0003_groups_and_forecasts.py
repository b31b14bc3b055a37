"""Forecasts split by shock, and revisions by group."""

from pathlib import Path

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    """Run the script beside this file."""
    op.get_bind().exec_driver_sql(Path(__file__).with_name("0003.sql").read_text(encoding="utf-8"))
