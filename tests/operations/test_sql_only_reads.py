from contextlib import suppress

import duckdb
import pytest

from shockledger import StudyError
from shockledger.domain.home import Home
from shockledger.warehouse import published
from tests.support.operations import files_in

STATEMENTS = [
    "DELETE FROM observations",
    "SELECT 1; DELETE FROM observations",
    "CREATE TABLE added AS PIVOT runs ON study",
    "EXPLAIN ANALYZE DELETE FROM observations",
    "EXPLAIN (ANALYZE, FORMAT json) COPY runs TO '{target}' (USE_TMP_FILE false)",
    "EXPLAIN ANALYZE /* SELECT */ COPY runs TO '{target}' (USE_TMP_FILE false)",
    "COPY runs TO '{target}' (USE_TMP_FILE false)",
    "EXPORT DATABASE '{target}'",
    "ATTACH '{target}' AS other",
    "PRAGMA profiling_output = '{target}'",
    "CALL checkpoint()",
    "SET enable_external_access = true",
]
QUERIES = [
    "WITH gone AS (DELETE FROM observations RETURNING *) SELECT * FROM gone",
    "FROM force_checkpoint()",
    "FROM enable_logging(storage = 'file', storage_path = '{target}')",
    "FROM enable_profiling(format = 'json', save_location = '{target}')",
    "FROM query('DELETE FROM observations')",
    "FROM query('FROM enable_profiling(format = ''json'', save_location = ''{target}'')')",
]
TARGETS = ["warehouse.duckdb", "warehouse.duckdb.wal", "store.duckdb", "new.json", ".tmp/new.csv"]


@pytest.fixture
def unchanged(ledger, monkeypatch):
    monkeypatch.chdir(ledger.home)
    (ledger.home / ".tmp").mkdir()
    (ledger.home / "warehouse.duckdb").chmod(0o644)
    before = files_in(ledger.home)
    return lambda: files_in(ledger.home) == before


def aimed(text, ledger):
    return dict.fromkeys(text.format(target=ledger.home / target) for target in TARGETS)


def test_a_statement_that_writes_is_refused_in_words(ledger, unchanged):
    for statement in STATEMENTS:
        with pytest.raises(StudyError, match="one query that only reads"):
            ledger.sql(statement.format(target=ledger.home / "warehouse.duckdb"))
    assert unchanged()


@pytest.mark.parametrize("text", STATEMENTS + QUERIES)
def test_the_connection_itself_can_write_nothing(text, ledger, unchanged):
    for query in aimed(text, ledger):
        with suppress(duckdb.Error), published._reader(Home(ledger.home)) as connection:
            connection.execute(query).fetchall()
            connection.execute("FROM runs").fetchall()
        assert unchanged(), query


def test_every_way_of_reading_works(ledger):
    for query in (
        "-- a remark\nEXPLAIN ANALYZE FROM runs",
        "EXPLAIN (FORMAT json) SELECT 1",
        "DESCRIBE runs",
        "SUMMARIZE observations",
        "SHOW TABLES",
        "SELECT now() AT TIME ZONE 'Europe/Oslo';",
    ):
        assert len(ledger.sql(query))
    wide = ledger.sql("PIVOT as_of('2030-01-01') ON series USING first(value)")
    assert (list(wide.columns), len(wide)) == (["period", "GDP", "PRICES", "RATE"], 120)
