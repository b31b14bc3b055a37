"""Kill writers at random moments, and check that nothing is lost or torn.

    python scripts/faults.py [--kills 200] [--interrupts 40] [--migrations 20] [--seed 1]

Four processes import files and run a study on one home folder, while a fifth queries the published copy and
keeps one idle connection to it. Every process and folder is the script's own, and the data are made up.
The seed fixes the delays and the victims' draws; where a delay falls also depends on the machine.
"""

import argparse
import itertools
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest.mock import patch

import duckdb
import numpy as np

from shockledger import Ledger
from shockledger.domain.home import Home
from shockledger.warehouse import store, upgrade
from shockledger.warehouse.engine import REVISION

WRITERS = 4
ROWS = 60
PHASES = ("parsing, computing or queueing", "reading the store", "writing the store", "publishing")
STUDY = """
name = "probe"
method = "svar"
variables = { a = { series = "A" }, b = { series = "B" } }
model = { lags = 1, draws = 20, horizon = 2 }
prior = { kind = "diffuse" }
identification = { scheme = "cholesky", shocks = ["first", "second"] }
"""
TORN = f"""
SELECT 'half an import: ' || any_value(series) FROM vintages GROUP BY raw_sha256 HAVING count(*) <> 2
UNION ALL
SELECT 'half a vintage: ' || series FROM vintages LEFT JOIN observations USING (vintage_key)
GROUP BY series HAVING count(value) <> {ROWS}
UNION ALL
SELECT 'half a run: ' || run_id FROM runs LEFT JOIN decompositions USING (run_id) GROUP BY run_id
QUALIFY count(period) <> max(count(period)) OVER ()
"""
UPGRADE = f"""
from alembic import op
revision, down_revision = "next", "{REVISION}"
def upgrade():
    op.execute("CREATE TABLE added AS SELECT range AS x FROM range(300000)")
    op.execute("ALTER TABLE observations ADD COLUMN extra INTEGER DEFAULT 1")
"""

# Children are forked from a process that has imported everything, so that they start in milliseconds.
PROCESSES = multiprocessing.get_context("forkserver")
PRELOAD = [
    "shockledger.flows.data.importing",
    "shockledger.flows.analysis.running",
    "shockledger.flows.workers",
    "shockledger.analytics.svar.method",
    "shockledger.warehouse.upgrade",
]


@dataclass
class Tally:
    """What happened, and what went wrong."""

    kills: Counter[str] = field(default_factory=Counter)
    interrupts: int = 0
    migrations: Counter[str] = field(default_factory=Counter)
    imports: int = 0
    runs: int = 0
    reads: int = 0
    faults: list[str] = field(default_factory=list)


def values(number: int) -> np.ndarray:
    """The (period, 2) values of one import, which follow from its number so that they can be checked later."""
    return np.random.default_rng(number).standard_normal((ROWS, 2)).round(6)


def import_pair(folder: Path, number: int, prefix: str) -> None:
    """Import two series from one file. A kill must leave both or neither."""
    rows = (f"{2000 + at // 4}Q{at % 4 + 1},{a:.6f},{b:.6f}" for at, (a, b) in enumerate(values(number)))
    path = folder / f"{number}.csv"
    path.write_text("\n".join(["period,A,B", *rows]))
    Ledger(folder / "home").import_file(path, vintage="2020-01-31", prefix=prefix or None)


def note(folder: Path, kind: str, text: object) -> None:
    """One append is one system call, so a kill cannot tear it."""
    with (folder / f"{kind}.log").open("ab", buffering=0) as log:
        log.write(f"{text}\n".encode())


def noted(folder: Path, kind: str) -> list[str]:
    """The lines that any process has logged under this kind."""
    path = folder / f"{kind}.log"
    return path.read_text().splitlines() if path.exists() else []


def show_phases(phases: Any, slot: int) -> None:
    """Make the store's methods tell the parent what this process is doing while it holds the lock."""
    locked = store.Store.locked

    @contextmanager
    def telling(self: store.Store) -> Iterator[None]:
        callers = {frame.f_code.co_name for frame, _ in traceback.walk_stack(None)}
        with locked(self):
            phases[slot] = 3 if "publish" in callers else 2 if "write" in callers else 1
            try:
                yield
            finally:
                phases[slot] = 0

    patch.object(store.Store, "locked", telling).start()


def keep_writing(folder: Path, first: int, phases: Any, slot: int) -> None:
    """Import and run in turn, noting each piece of work only once it has been reported done."""
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        show_phases(phases, slot)
        phases[slot] = 0
        for number in itertools.count(first):
            if number % 2:
                note(folder, "runs", Ledger(folder / "home").run("probe", overrides={"seed": number}).run_id)
            else:
                import_pair(folder, number, f"S{number}_")
                note(folder, "imports", number)
    except KeyboardInterrupt:
        pass
    except Exception as error:
        note(folder, "faults", f"a writer failed: {error!r}")


def attached(path: Path) -> duckdb.DuckDBPyConnection:
    """A fresh read-only connection, which sees the newest copy at this path."""
    literal = str(path).replace("'", "''")
    return duckdb.connect().execute(f"ATTACH '{literal}' AS published (READ_ONLY); USE published")


def look(folder: Path) -> list[str]:
    """What the published copy lacks of the work that had been reported done, and what is torn in it."""
    done = [f"S{number}_A" for number in noted(folder, "imports")] + noted(folder, "runs")
    with attached(folder / "home" / "warehouse.duckdb") as connection:
        torn = [text for (text,) in connection.execute(TORN).fetchall()]
        held = connection.execute("SELECT series FROM series UNION SELECT run_id FROM runs").fetchall()
    return torn + [f"lost: {name}" for name in set(done) - {name for (name,) in held}]


def keep_reading(folder: Path) -> None:
    """Until told to stop, check each published copy, while an idle connection must keep its first snapshot."""
    with attached(folder / "home" / "warehouse.duckdb") as idle:
        first = idle.execute("FROM as_of('2030-01-01') ORDER BY ALL").fetchall()
        while not (folder / "stop").exists():
            for fault in look(folder):
                note(folder, "faults", fault)
            note(folder, "reads", "")
            time.sleep(0.2)
        if idle.execute("FROM as_of('2030-01-01') ORDER BY ALL").fetchall() != first:
            note(folder, "faults", "the idle reader's snapshot changed")


def started(target: Callable[..., None], *arguments: Any) -> Any:
    """Start a function in a daemon process, and return the process."""
    process = PROCESSES.Process(target=target, args=arguments, daemon=True)
    process.start()
    return process


def wait_for(condition: Callable[[], object], seconds: float = 300) -> None:
    """Poll until the condition holds, often enough to catch a writer in mid-step."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The writers made no progress.")
        time.sleep(0.002)


def kill_writers(folder: Path, signals: list[signal.Signals], chance: random.Random, tally: Tally) -> None:
    """Three times in four the victim is the one that holds the lock, since the others are mostly waiting."""
    phases, numbers = PROCESSES.RawArray("b", WRITERS), (10_000 * at + at % 2 for at in itertools.count(1))

    def writer(slot: int) -> Any:
        phases[slot] = -1
        return started(keep_writing, folder, next(numbers), phases, slot)

    def progress() -> int:
        return sum(len(noted(folder, kind)) for kind in ("imports", "runs", "faults"))

    def wait_for_work() -> None:
        before = progress()
        wait_for(lambda: progress() > before)

    writers, reader = [writer(slot) for slot in range(WRITERS)], started(keep_reading, folder)
    try:
        for count, sent in enumerate(signals):
            if count % 3 == 0:
                wait_for_work()  # However slow the machine, there is finished work to lose.
            wait_for(lambda: min(phases) >= 0)
            time.sleep(chance.uniform(0, 0.3))
            slot, aimed = chance.randrange(WRITERS), chance.random() < 0.75
            slot = next((at for at in range(WRITERS) if aimed and phases[at] > 0), slot)
            os.kill(writers[slot].pid, sent)
            writers[slot].join(30)
            if sent == signal.SIGKILL:
                tally.kills[PHASES[phases[slot]]] += 1
            else:
                tally.interrupts += 1
                writers[slot].kill()  # Python drops an interrupt that arrives inside a finaliser.
            writers[slot] = writer(slot)
        wait_for_work()
    finally:
        (folder / "stop").touch()
        for process in writers:
            process.kill()
            process.join()
        reader.join(120)
        reader.kill()
    if reader.exitcode:
        tally.faults.append("the reader failed")


@contextmanager
def next_revision(folder: Path) -> Iterator[None]:
    """Make the store see a newer migration, so that opening it upgrades it."""
    with patch.object(upgrade, "SCRIPTS", folder / "migrations"), patch.object(store, "REVISION", "next"):
        yield


def migrate(folder: Path, home: Path) -> None:
    """Upgrade a home folder, first leaving a mark by which the kill is timed."""
    with next_revision(folder):
        (home / "begun").touch()
        store.Store(Home(home)).publish(always=True)


def kill_migrations(folder: Path, count: int, chance: random.Random, tally: Tally) -> None:
    """The first upgrade is left alone, to learn how long one takes."""
    scripts = shutil.copytree(upgrade.SCRIPTS, folder / "migrations")
    (scripts / "versions" / "next.py").write_text(UPGRADE)
    state = """SELECT version_num, (SELECT count(*) FROM duckdb_columns() WHERE column_name IN ('extra', 'x')
               AND table_name IN ('observations', 'added')), (SELECT count(*) FROM observations) FROM alembic_version"""
    seconds = 0.0
    for trial in range(count + 1):
        home = shutil.copytree(folder / "fresh", folder / f"upgraded-{trial}")
        process = started(migrate, folder, home)
        wait_for((home / "begun").exists)
        begun = time.monotonic()
        process.join(chance.uniform(0, seconds) if trial else None)
        process.kill()
        process.join()
        seconds = seconds or time.monotonic() - begun
        with attached(home / "store.duckdb") as connection:
            (found,) = connection.execute(state).fetchall()
        migrate(folder, home)
        with attached(home / "warehouse.duckdb") as connection:
            (finished,) = connection.execute(state).fetchall()
        if found not in ((REVISION, 0, 2 * ROWS), finished) or finished != ("next", 2, 2 * ROWS):
            tally.faults.append(f"half an upgrade: {found}, then {finished}")
        if trial:
            tally.migrations["old format" if found[0] == REVISION else "new format"] += 1
        shutil.rmtree(home)


def audit(folder: Path, tally: Tally) -> None:
    """The next command carries on, every value is the one that was given, and nothing is left lying about."""
    ledger = Ledger(folder / "home")
    last = ledger.run("probe", overrides={"seed": 2**31})
    tally.faults += noted(folder, "faults") + look(folder)
    tally.faults += ledger.verify(check=False).faults + ledger.verify(last, check=False).faults
    stored = ledger.sql("FROM as_of('2030-01-01') WHERE series LIKE 'S%' ORDER BY series, period")
    for name, rows in stored.groupby("series"):
        number, column = name[1:].split("_")
        if not np.array_equal(rows["value"], values(int(number))[:, "AB".index(column)]):
            tally.faults.append(f"changed values: {name}")
    tally.faults += [f"left behind: {path}" for path in ledger.home.rglob("*.partial*")]
    tally.imports, tally.runs, tally.reads = (len(noted(folder, kind)) for kind in ("imports", "runs", "reads"))


def survive(folder: Path, kills: int, interrupts: int, migrations: int, seed: int) -> Tally:
    """Kill and interrupt writers, then kill upgrades, these numbers of times, and tally what was lost or torn."""
    chance, tally, ledger = random.Random(seed), Tally(), Ledger(folder / "home")
    PROCESSES.set_forkserver_preload(["__main__", *PRELOAD])
    import_pair(folder, 0, "")
    (ledger.home / "studies" / "probe.toml").write_text(STUDY)
    ledger.run("probe")
    shutil.copytree(ledger.home, folder / "fresh")
    signals = [signal.SIGKILL] * kills + [signal.SIGINT] * interrupts
    chance.shuffle(signals)
    kill_writers(folder, signals, chance, tally)
    audit(folder, tally)
    kill_migrations(folder, migrations, chance, tally)
    return tally


def main() -> int:
    """Run the trial in a temporary folder, and print its tally. The exit code is 1 if anything went wrong."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in {"kills": 200, "interrupts": 40, "migrations": 20, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    with tempfile.TemporaryDirectory(prefix="shockledger-faults-") as folder:
        tally = survive(Path(folder), **vars(parser.parse_args()))
    print(f"kill -9: {tally.kills.total()} {dict(tally.kills)}")
    print(f"Ctrl-C: {tally.interrupts}")
    print(f"Killed upgrades: {tally.migrations.total()} {dict(tally.migrations)}")
    print(f"Reported done: {tally.imports} imports, {tally.runs} runs. Checks by the reader: {tally.reads}")
    print(f"Lost, torn or failed: {len(tally.faults)}", *dict.fromkeys(tally.faults), sep="\n")
    return 1 if tally.faults else 0


if __name__ == "__main__":
    sys.exit(main())
