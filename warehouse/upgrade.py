"""Applying the Alembic migrations that ship with the package."""

from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory

from shockledger.domain.errors import WarehouseError
from shockledger.warehouse.database import abandon
from shockledger.warehouse.engine import CONFIG

SCRIPTS = Path(__file__).parent.parent / "migrations"


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    return config


def known_revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def refuse_unknown(revision: str, path: Path) -> None:
    """Refuse a file whose format no migration of ours made: a newer version wrote it."""
    if revision not in known_revisions():
        raise WarehouseError(
            f"{path} was written by a newer shockledger (format {revision}; this one knows up to "
            f"{known_revisions()[0]}). Upgrade shockledger. Nothing was changed."
        )


def migrate(path: Path) -> None:
    """Bring a database file to the newest revision. Each revision applies whole or not at all."""
    engine = sa.create_engine(
        sa.URL.create("duckdb", database=str(path)), poolclass=sa.NullPool, connect_args={"config": CONFIG}
    )
    config = _config()
    with engine.connect() as connection:
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, "head")
            connection.commit()
            connection.exec_driver_sql("CHECKPOINT")
        except BaseException:
            abandon(connection)
            raise
