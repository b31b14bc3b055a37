"""Alembic's entry point. The caller hands over an open connection; there is no alembic.ini."""

from alembic import context

if __name__ != "shockledger.migrations.env":  # Alembic runs this file under a name of its own.
    context.configure(connection=context.config.attributes["connection"], transaction_per_migration=True)
    with context.begin_transaction():
        context.run_migrations()
