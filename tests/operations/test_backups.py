import shutil
from pathlib import Path

import duckdb
import pytest

from shockledger import Ledger, LedgerError, WarehouseError
from tests.support.data import load, series
from tests.support.operations import damage_table, files_in, tamper


def names(ledger):
    return set(ledger.sql("SELECT series FROM series")["series"])


def test_a_backup_brings_everything_to_a_new_home(ledger, cli, tmp_path):
    (ledger.home / "shockledger.toml").write_text("[compute]\nthreads = 1\n")
    ended = cli("backup", tmp_path / "it's saved")
    assert (ended.code, Path(ended.out.strip())) == (0, tmp_path / "it's saved")
    rows, saved = ledger.sql("FROM decompositions"), files_in(tmp_path / "it's saved")
    shutil.rmtree(ledger.home)

    new = Ledger(tmp_path / "new")
    restored = new.restore(tmp_path / "it's saved")
    assert (restored.vintages, restored.runs, restored.replaced, restored.warnings) == (3, 1, None, [])
    assert new.sql("FROM decompositions").equals(rows)
    assert new.run("economy").reused
    assert "identical" in new.verify("economy").findings[-1]
    assert (new.home / "shockledger.toml").read_text() == "[compute]\nthreads = 1\n"
    assert files_in(tmp_path / "it's saved") == saved


def test_a_restore_can_be_undone(ledger):
    made = ledger.backup()
    load(ledger, {"LATER": series([1])})
    study = ledger.home / "studies" / "economy.toml"
    study.write_text(study.read_text() + "# edited\n")
    restored = ledger.restore(made.path)
    assert "LATER" not in names(ledger)
    assert "edited" not in study.read_text()
    ledger.restore(restored.replaced)
    assert "LATER" in names(ledger)
    assert "edited" in study.read_text()


def test_a_folder_collects_dated_backups_and_the_newest_is_restored(ledger, tmp_path):
    (tmp_path / "nightly").mkdir()
    for name in ("FIRST", "SECOND"):
        load(ledger, {name: series([1])})
        made = ledger.backup(tmp_path / "nightly")
    assert Ledger(tmp_path / "new").restore(tmp_path / "nightly").vintages == 5
    with pytest.raises(LedgerError, match="a backup replaces nothing"):
        ledger.backup(made.path)


@pytest.mark.parametrize("fault", ["missing", "empty", "cut", "block", "header"])
def test_a_damaged_store_is_named_never_published_and_mended_as_advised(fault, ledger, cli, tmp_path):
    store, published = ledger.home / "store.duckdb", ledger.home / "warehouse.duckdb"
    good = published.read_bytes()
    if fault == "missing":
        store.unlink()
    elif fault == "block":
        damage_table(store, "decompositions")  # An import does not read this table.
    else:
        store.write_bytes({"empty": b"", "cut": good[: len(good) // 2], "header": b"x" * 9000 + good[9000:]}[fault])
    (tmp_path / "x.csv").write_text("period,X\n2020Q1,1\n2020Q2,2\n")
    for words in (["import", tmp_path / "x.csv"], ["verify"], ["backup"]):
        ended = cli(*words)
        assert ended.code == 1
        assert f"{store} {'is missing' if fault == 'missing' else 'seems damaged'}" in ended.err
        assert ended.err.endswith(f"shockledger restore {published}\n")
    assert published.read_bytes() == good
    assert names(ledger) == {"GDP", "PRICES", "RATE"}

    damaged = store.read_bytes() if store.exists() else None
    assert cli("restore", published).code == 0
    (kept,) = (ledger.home / "backups").iterdir()
    assert files_in(kept).get(Path("store.duckdb")) == damaged
    assert cli("import", tmp_path / "x.csv").code == 0
    assert ledger.verify("economy").ok


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("absent", "There is no backup at"),
        ("text", "is no shockledger warehouse"),
        ("foreign", "is no shockledger warehouse"),
        ("block", "is damaged"),
        ("rows", "accept this one with --force"),
        ("newer", "given.duckdb was written by a newer shockledger"),
    ],
)
def test_a_bad_backup_changes_nothing(fault, words, ledger, tmp_path):
    given = tmp_path / "given.duckdb"
    if fault == "text":
        given.write_text("period,X\n")
    elif fault == "foreign":
        duckdb.connect(given).execute("CREATE TABLE other (x INTEGER)").close()
    elif fault != "absent":
        shutil.copyfile(ledger.home / "store.duckdb", given)
        changes = {"rows": "UPDATE observations SET value = 1", "newer": "UPDATE alembic_version SET version_num = '9'"}
        tamper(given, changes[fault]) if fault in changes else damage_table(given, "observations")
    before = files_in(ledger.home)
    with pytest.raises(LedgerError, match=words):
        ledger.restore(given)
    assert files_in(ledger.home) == before
    if fault == "rows":
        assert "values have changed" in ledger.restore(given, force=True).warnings[0]


def test_changed_rows_are_not_backed_up_and_a_missing_file_is_reported(ledger, tmp_path):
    shutil.rmtree(ledger.home / "raw")
    assert "Raw files that are missing" in ledger.backup().warnings[0]
    tamper(ledger.home / "store.duckdb", "UPDATE observations SET value = 1")
    with pytest.raises(WarehouseError, match="not backed up"):
        ledger.backup(tmp_path / "saved")
    assert not (tmp_path / "saved").exists()


@pytest.mark.parametrize("exists", [False, True])
def test_a_mistyped_home_is_neither_backed_up_nor_called_sound(exists, tmp_path):
    mistyped = Ledger(tmp_path / "typo")
    if exists:
        mistyped.home.mkdir()
    for verb in (mistyped.verify, lambda: mistyped.backup(tmp_path / "saved")):
        with pytest.raises(WarehouseError, match="There is no warehouse in .*typo.*--home"):
            verb()
    assert list(tmp_path.rglob("*")) == [mistyped.home] * exists


def test_an_empty_backup_is_restored_only_by_name(ledger, tmp_path, _empty_home):
    empty, disk = Ledger(shutil.copytree(_empty_home, tmp_path / "empty")), tmp_path / "disk"
    disk.mkdir()
    full, hollow = ledger.backup(disk), empty.backup(disk)
    assert "holds no vintage and no run" in hollow.warnings[0]

    restored = ledger.restore(disk)
    assert restored.vintages == 3 and hollow.path.name in restored.warnings[0]
    shutil.rmtree(full.path)
    with pytest.raises(LedgerError, match="No backup in .* holds a vintage or a run"):
        ledger.restore(disk)
    assert ledger.restore(hollow.path).vintages == 0


@pytest.mark.parametrize(
    ("since", "lacks", "command"),
    [("load", "1 vintage", "verify"), ("run", "1 run", "import"), ("retract", "1 decision on a vintage", "import")],
)
def test_a_published_copy_that_is_ahead_of_the_store_is_kept(since, lacks, command, ledger, cli, tmp_path):
    store, published = ledger.home / "store.duckdb", ledger.home / "warehouse.duckdb"
    older = store.read_bytes()
    {
        "load": lambda: load(ledger, {"LATER": series([1])}),
        "run": lambda: ledger.run("economy", overrides={"seed": 2}),
        "retract": lambda: ledger.retract("RATE", "2030"),
    }[since]()
    newer = published.read_bytes()
    store.write_bytes(older)
    (tmp_path / "x.csv").write_text("period,X\n2020Q1,1\n2020Q2,2\n")
    if command == "verify":
        assert "So does this backup" in ledger.backup(tmp_path / "saved").warnings[0]

    ended = cli(command, *[tmp_path / "x.csv"] * (command == "import"))

    (kept,) = (ledger.home / "backups").iterdir()
    assert kept.read_bytes() == newer
    assert ended.code == (command == "verify")
    assert f"ahead of {store}, which lacks {lacks}." in ended.err and f"shockledger restore {kept}" in ended.err
    if command == "verify":
        assert cli("restore", kept).err == ""
        assert "LATER" in names(ledger)
