import os
import resource
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import duckdb
import numpy as np
import pytest

from shockledger import Ledger, LedgerError, WarehouseError
from shockledger.domain import files
from shockledger.domain.home import Home
from shockledger.warehouse import database
from shockledger.warehouse.store import Store
from tests.support.data import load, series
from tests.support.operations import block_offset, flip_bit, outside

SCRIPT = Path(__file__).parents[2] / "scripts" / "faults.py"


@pytest.mark.slow
def test_writers_that_are_killed_or_interrupted_lose_and_tear_nothing(tmp_path):
    words = [sys.executable, SCRIPT, "--kills", "8", "--interrupts", "3", "--migrations", "2", "--seed", "1"]
    ended = subprocess.run(words, capture_output=True, text=True, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert "kill -9: 8 " in ended.stdout
    assert "Lost, torn or failed: 0" in ended.stdout


@contextmanager
def files_limited_to(size):
    """Writing past this size fails, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with patch.object(sys, "dont_write_bytecode", True):  # Python would keep a cut .pyc file.
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("room", [0.0001, 0.01, 0.5, 1.0])
@pytest.mark.parametrize("job", ["load", "run", "backup", "restore", "create"])
def test_a_full_disk_is_named_and_the_next_command_carries_on(job, room, ledger, tmp_path):
    published = ledger.home / "warehouse.duckdb"
    noise = np.random.default_rng(0).standard_normal((60, 2000))
    work = {
        "load": lambda: load(ledger, {f"N{at}": series(values, "1900-01") for at, values in enumerate(noise)}),
        "run": lambda: ledger.run("economy", overrides={"seed": 2}),
        "backup": ledger.backup,
        "restore": lambda: ledger.restore(published),
        "create": lambda: Ledger(tmp_path / "new").sql("FROM runs"),
    }[job]
    good = published.read_bytes()
    size = int(room * len(good)) - 1 if job != "create" else int(room * 500_000)
    with pytest.raises(LedgerError, match="free space") as failure, files_limited_to(size):
        work()
    assert "damaged" not in str(failure.value)
    assert published.read_bytes() == good
    work()
    assert ledger.verify().ok
    counts = outside(published, "SELECT (SELECT count(*) FROM vintages), (SELECT count(*) FROM runs)")
    assert counts == [(63 if job == "load" else 3, 2 if job == "run" else 1)]
    assert not list(tmp_path.rglob("*.partial*"))


def test_threads_queue_and_an_idle_reader_blocks_nothing(ledger):
    with duckdb.connect(ledger.home / "warehouse.duckdb", read_only=True) as idle, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda at: load(ledger, {f"T{at}": series([at])}), range(8)))
        assert idle.execute("SELECT count(*) FROM series").fetchall() == [(3,)]
        assert ledger.sql("SELECT sum(value) AS total FROM as_of('2030-01-01') WHERE series LIKE 'T_'").total[0] == 28


def test_an_outsider_who_holds_the_store_is_named(ledger, monkeypatch):
    monkeypatch.setattr(database, "OUTSIDER_SECONDS", 0)
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    ledger.status()  # Our own pooled instance must have let go of the file.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, ledger.home / "store.duckdb"], **pipes) as outsider:
        assert outsider.stdout.readline()
        with pytest.raises(WarehouseError, match="Close the program that holds it"):
            ledger.run("economy")
    assert ledger.run("economy").reused


def test_ctrl_c_stops_an_endless_query(ledger):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
            ledger.sql("SELECT bit_xor(hash(range)) FROM range(1000000000000)")
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "reported",
    [
        RuntimeError("Query interrupted"),
        duckdb.InterruptException("Interrupted!"),
        duckdb.InvalidInputException("reading the schema of the object failed: KeyboardInterrupt: "),
    ],
)
def test_an_interrupt_as_duckdb_reports_it_is_no_damage_and_leaves_no_trace(reported, ledger):
    with pytest.raises(KeyboardInterrupt), Store(Home(ledger.home)).write() as session:
        session.execute("DELETE FROM observations")
        raise reported
    assert ledger.verify().ok


def test_a_wrong_query_of_our_own_is_not_called_damage(ledger):
    with pytest.raises(duckdb.BinderException), Store(Home(ledger.home)).read() as session:
        session.rows("SELECT nothing FROM runs")


def test_the_quick_check_fails_for_exactly_the_blocks_that_duckdb_says_are_in_use(ledger):
    store = ledger.home / "store.duckdb"
    for seed in range(2, 5):  # Each checkpoint frees blocks.
        ledger.run("economy", overrides={"seed": seed})
        assert database.checksums_hold(store)
    whole, chance, noticed = store.read_bytes(), np.random.default_rng(0), []
    for block in range((len(whole) - block_offset(0)) // (block_offset(1) - block_offset(0))):
        offset = int(chance.integers(block_offset(block), block_offset(block + 1)))
        flip_bit(store, offset)
        noticed += [] if database.checksums_hold(store) else [block]
        flip_bit(store, offset)
    assert [(len(noticed),)] == outside(store, "SELECT used_blocks FROM pragma_database_size()")
    for spoilt in (whole[: block_offset(noticed[-1] + 1) - 1], whole[:9000] + b"x" + whole[9001:], whole[:100]):
        store.write_bytes(spoilt)
        assert not database.checksums_hold(store)


def test_duckdb_has_the_last_word_on_a_format_that_the_quick_check_does_not_know(ledger, monkeypatch):
    monkeypatch.setattr(database, "_BLOCK_BYTES", 65_536)
    assert not database.checksums_hold(ledger.home / "store.duckdb")
    load(ledger, {"X": series([1])})
    assert outside(ledger.home / "warehouse.duckdb", "SELECT count(*) FROM observations") == [(361,)]


def test_scratch_files_are_swept_once_their_process_has_gone(ledger):
    leave = "import sys, pathlib; from shockledger.domain.files import scratch_in\n"
    leave += "for folder in sys.argv[1:]: scratch_in(pathlib.Path(folder)).touch()"
    subprocess.run([sys.executable, "-c", leave, ledger.home, ledger.home / "raw", ledger.home / "reports"], check=True)
    kept = {files.scratch_in(ledger.home), ledger.home / "inbox" / ".download.partial"}
    for path in kept:
        path.touch()
    assert len(list(ledger.home.rglob("*.partial"))) == 5
    load(ledger, {"X": series([1])})
    assert len(list(ledger.home.rglob("*.partial"))) == 3
    ledger.verify()
    assert set(ledger.home.rglob("*.partial")) == kept
