import datetime as dt
import shutil

import duckdb
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from shockledger.domain.errors import StudyError, WarehouseError
from shockledger.domain.home import Home
from shockledger.warehouse import engine, integrity, schema, store, upgrade
from tests.support.data import load, series


def test_the_migrations_build_the_declared_schema(ledger):
    assert upgrade.known_revisions()[0] == engine.REVISION
    url = sa.URL.create("duckdb", database=str(ledger.home / "store.duckdb"))
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata()) == []


def test_every_column_that_names_a_run_is_found(ledger):
    query = "SELECT table_name || '.' || column_name AS name FROM duckdb_columns() SEMI JOIN duckdb_tables() "
    query += "USING (table_name) WHERE regexp_matches(column_name, '(^|_)runs?(_|$)') AND table_name <> 'run_records'"
    found = set(map(str, schema.references(schema.metadata().tables["run_records"].c.run_id)))
    assert found == set(ledger.sql(query)["name"])
    assert {"revisions.to_run", "replication_checks.run_ids", "notes.run_id"} <= found


def test_each_run_behind_a_replication_check_must_be_stored(ledger):
    check = dict.fromkeys(("paper", "exhibit", "item", "verdict"), "x") | {"created_at": dt.datetime(2020, 1, 1)}
    with store.Store(Home(ledger.home)).write() as session:
        session.insert_records("replication_checks", [check | {"run_ids": ids} for ids in ("", "one two")])
        assert integrity.faults(session, []) == [
            "Values of replication_checks.run_ids that run_records.run_id lacks: one and two."
        ]


def test_a_misspelt_column_of_a_record_is_not_dropped(ledger):
    record = {"run_id": "a", "level": "info", "code": "b", "message": "c"}
    with store.Store(Home(ledger.home)).write() as session:
        with pytest.raises(KeyError, match="mesage"):
            session.insert_records("notes", [record | {"mesage": "d"}])
        session.insert_records("notes", [dict(reversed(record.items()))])
        assert session.rows("FROM notes") == [("a", "info", "b", "c")]


def test_everything_is_commented_and_every_view_answers(ledger):
    for catalogue in ("duckdb_columns()", "duckdb_tables()", "(SELECT *, view_name AS table_name FROM duckdb_views())"):
        bare = ledger.sql(f"SELECT table_name FROM {catalogue} WHERE NOT internal AND comment IS NULL")
        assert set(bare["table_name"]) <= {"alembic_version"}
    for view in ledger.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal")["view_name"]:
        assert ledger.sql(f"FROM {view}").empty


def test_the_published_copy_is_read_only_and_in_the_format_that_older_drivers_read(ledger):
    load(ledger, {"X": series([1])})
    assert (ledger.home / "warehouse.duckdb").stat().st_mode & 0o222 == 0
    with duckdb.connect(ledger.home / "warehouse.duckdb", read_only=True) as reader:
        assert reader.execute("SELECT value FROM as_of('2030-01-01')").fetchall() == [(1.0,)]
        (tags,) = reader.execute("SELECT tags FROM duckdb_databases() WHERE database_name = 'warehouse'").fetchone()
    assert tags["storage_version"].startswith("v1.2")


def test_a_newer_warehouse_is_refused_untouched(ledger):
    with duckdb.connect(ledger.home / "store.duckdb") as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    before = (ledger.home / "store.duckdb").read_bytes()
    with pytest.raises(WarehouseError, match="written by a newer shockledger"):
        load(ledger, {"X": series([1])})
    assert (ledger.home / "store.duckdb").read_bytes() == before


@pytest.mark.parametrize("fails", [False, True])
def test_an_older_warehouse_is_backed_up_then_upgraded_whole_or_not_at_all(fails, ledger, tmp_path, monkeypatch):
    load(ledger, {"X": series([1, 2])})
    scripts = shutil.copytree(upgrade.SCRIPTS, tmp_path / "migrations")
    last = "op.execute('SELECT * FROM nowhere')" if fails else "pass"
    (scripts / "versions" / "next.py").write_text(
        f"from alembic import op\nrevision, down_revision = 'next', '{engine.REVISION}'\n"
        f"def upgrade():\n    op.execute('CREATE TABLE added (x INTEGER)')\n    {last}\n"
    )
    monkeypatch.setattr(upgrade, "SCRIPTS", scripts)
    monkeypatch.setattr(store, "REVISION", "next")
    opened = store.Store(Home(ledger.home))
    if fails:
        with pytest.raises(WarehouseError, match="nowhere"), opened.read():
            pass
        monkeypatch.undo()
    with opened.read() as session:
        assert session.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = 'added'") == (not fails)
        assert session.value("SELECT sum(value) FROM observations") == 3
    (backup,) = (ledger.home / "backups").glob("*.duckdb")
    with duckdb.connect(backup, read_only=True) as old:
        assert old.execute("FROM alembic_version").fetchall() == [(engine.REVISION,)]


def test_a_wrong_query_is_one_message(ledger):
    with pytest.raises(StudyError, match="The query failed.*nothing"):
        ledger.sql("SELECT * FROM nothing")
