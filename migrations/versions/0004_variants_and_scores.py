"""The variants of a study, and the scores of its past forecasts."""

from pathlib import Path

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    """Run the scripts beside this file."""
    for script in sorted(Path(__file__).parent.glob("0004_*.sql")):
        op.get_bind().exec_driver_sql(script.read_text(encoding="utf-8"))
