"""Homes that are read-only or nearly full."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock, Timeout

from shockledger import Ledger, WarehouseError
from shockledger.domain.home import Home
from shockledger.flows.jobs import job
from shockledger.warehouse import locking
from tests.support.operations import files_in, outside

COMMANDS = """
import contextlib, io, json, sys
from shockledger.cli import main
for words in json.loads(sys.argv[1]):
    code = 0
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            main(words)
        except SystemExit as stop:
            code = stop.code or 0
    print(json.dumps({"code": code, "out": out.getvalue(), "err": err.getvalue()}))
"""


def bound_by_permissions(home, *commands):
    """Run commands in one process. Root gives up its right to ignore permissions first."""
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    if prefix and (not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode):
        pytest.skip("permissions do not bind root, and setpriv cannot change that here")
    lines = json.dumps([["--home", str(home), *map(str, words)] for words in commands])
    ended = subprocess.run([*prefix, sys.executable, "-c", COMMANDS, lines], capture_output=True, text=True, check=True)
    return [SimpleNamespace(**json.loads(line)) for line in ended.stdout.splitlines()]


@pytest.fixture
def table(tmp_path):
    (tmp_path / "x.csv").write_text("period,X\n2020Q1,1\n2020Q2,2\n")
    return tmp_path / "x.csv"


@pytest.mark.slow
def test_a_read_only_home_can_be_read_checked_and_backed_up(ledger, table, tmp_path):
    (ledger.home / ".unpublished").touch()
    (ledger.home / "inbox").rmdir()
    before = files_in(ledger.home)
    for path in (ledger.home, *ledger.home.rglob("*")):
        path.chmod(0o555 if path.is_dir() else 0o444)

    status, listed, verified, exported, saved, imported = bound_by_permissions(
        ledger.home,
        ["status"],
        ["list", "runs"],
        ["verify"],
        ["export", "economy", "--out", tmp_path / "rows.csv"],
        ["backup", tmp_path / "saved"],
        ["import", table],
    )

    assert [one.code for one in (status, listed, verified, exported, saved)] == [0] * 5
    assert "GDP" in status.out and "economy" in listed.out and "sound" in verified.out
    assert "not yet published" in status.err and "read-only" in status.err
    assert "demand" in (tmp_path / "rows.csv").read_text()
    assert imported.code == 1 and "permissions" in imported.err
    assert files_in(ledger.home) == before
    assert Ledger(tmp_path / "saved").verify().ok


def test_a_reader_who_cannot_write_the_lock_takes_turns_with_writers(tmp_path):
    lock = tmp_path / "lock"
    with FileLock(lock), pytest.raises(Timeout), locking._as_reader(lock, 0):
        pass
    with locking._as_reader(lock, 0), pytest.raises(Timeout):
        FileLock(lock).acquire(blocking=False)


@pytest.fixture
def little_room(ledger, monkeypatch):
    """The home's disk reports 0.3 MB free, until the returned function makes room."""
    real = shutil.disk_usage

    def usage(path):
        return real(path)._replace(free=300_000) if Path(path).is_relative_to(ledger.home) else real(path)

    monkeypatch.setattr(shutil, "disk_usage", usage)
    return lambda: monkeypatch.setattr(shutil, "disk_usage", real)


def test_what_is_stored_without_room_to_publish_is_reported_as_stored(ledger, cli, table, little_room, tmp_path):
    imported = cli("import", table)

    size = (ledger.home / "store.duckdb").stat().st_size / 1e6
    assert imported.code == 0 and "1 new vintage; X" in imported.out
    assert f"Warning: Everything is stored, but not yet published: a copy needs {size:.1f} MB" in imported.err
    assert "which has 0.3 MB" in imported.err
    assert "may lack what was stored last" in cli("sql", "FROM series").err
    assert "X" in set(ledger.list()["series"])
    assert ledger.verify().ok
    assert ledger.backup(tmp_path / "saved").vintages == 4
    with pytest.raises(WarehouseError, match="not yet published"), job(Home(ledger.home)):
        pass  # Unattended, it must fail for anyone to hear of it.

    little_room()
    assert cli("list").err == ""
    assert outside(ledger.home / "warehouse.duckdb", "SELECT count(*) FROM vintages") == [(4,)]
