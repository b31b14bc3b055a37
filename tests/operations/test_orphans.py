import os
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from shockledger.domain.home import Home
from shockledger.flows.upkeep import orphans
from shockledger.warehouse import archive
from shockledger.warehouse.store import Store


def pieces(ledger, run_id, days):
    folder = ledger.home / "unfinished" / run_id
    folder.mkdir(parents=True)
    (folder / "piece-0.pickle").touch()
    os.utime(folder, (time.time() - days * 86_400,) * 2)
    return folder


def test_verify_deletes_what_killed_runs_left_and_nothing_else(ledger):
    left = [ledger.home / "draws" / f"{'a' * 64}.npz", ledger.home / "draws" / "mine.npz"]
    for path in left:
        path.touch()
    gone = [left.pop(0), pieces(ledger, ledger.result("economy").run_id, 1), pieces(ledger, "forgotten", 31)]
    left.append(pieces(ledger, "resumable", 29))

    assert "Deleted what interrupted runs left" in ledger.verify().findings[-1]
    assert all(path.exists() for path in left) and not any(path.exists() for path in gone)
    assert ledger.result("economy").draws()


def test_the_draws_of_a_replaced_store_stay_so_that_a_restore_can_be_undone(ledger):
    made = ledger.backup()
    later = ledger.run("economy", overrides={"seed": 2})
    ledger.restore(made.path)

    assert orphans.clear(Store(Home(ledger.home))) == []
    assert later.draws()


def test_draws_that_a_run_has_written_and_not_yet_recorded_are_no_orphans(ledger, monkeypatch):
    written, clearing, save = Event(), Event(), archive.save_draws

    def save_slowly(home, bundles):
        save(home, bundles)
        written.set()
        clearing.wait(0.3)  # Set only if the clearing does not wait its turn.

    monkeypatch.setattr(archive, "save_draws", save_slowly)
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(ledger.run, "economy", overrides={"seed": 2})
        assert written.wait(120)
        assert orphans.clear(Store(Home(ledger.home))) == []
        clearing.set()
        assert run.result().draws()
