"""What a release stored opens whole in every later one.

``python -m tests.promises.test_stored_formats`` packs a small home folder of the current format, with a run of each
method on made-up data. The archive of a released format is never made again.
"""

import hashlib
import json
import tarfile
import tempfile
from pathlib import Path

import pytest

from shockledger import Ledger
from shockledger.analytics.methods import METHODS
from shockledger.domain.home import Home
from shockledger.flows.analysis import studies
from shockledger.warehouse.engine import REVISION
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy

FOLDER = Path(__file__).parent

_GROWTH = '{{ series = "{}", transform = "dlog", scale = 4 }}'
_PAIR = f"variables.price = {_GROWTH.format('PRICES')}\nvariables.quantity = {_GROWTH.format('GDP')}\n"
_SURVEYS = "".join(f'variables.survey_{step}.series = "RATE"\n' for step in range(1, 6))
_SETTINGS = {
    "bounds": _PAIR + "model = { lags = 1, draws = 100, horizon = 2 }",
    "category-bounds": 'basket.file = "basket.csv"\nmodel.lags = 1',
    "category-labels": 'basket.file = "basket.csv"\nmodel = { lags = 1, window = 20 }',
    "instrument": _PAIR + 'instrument.series = "RATE"\nmodel = { lags = 1, draws = 50, horizon = 2 }',
    "ucsv": f"variables.inflation = {_GROWTH.format('PRICES')}\nmodel = {{ particles = 200, repetitions = 2 }}",
    "sticky-information": f"variables.inflation = {_GROWTH.format('PRICES')}\n{_SURVEYS}"
    'sample.start = "1996Q1"\nmodel = { particles = 200, repetitions = 2, smoother_paths = 0 }',
    "var-simulation": 'experiment = "likelihood"\nprior.kind = "niw"',
    "state-space": 'model.horizon = 2\n[state_space]\nvariables = ["y"]\nshocks = ["news"]\nshock = "news"\n'
    'A = [[0.5]]\nB = [[1.0]]\nC = [[1.0]]\ntiming = "current"',
    "instrument-simulation": "model = { designs = [0], replications = 2, draws = 50 }",
    "filter-simulation": "model = { samples = 2, periods = 20, particles = 200 }",
}


def fingerprint(ledger, table, columns):
    """A hash of the rows, over the columns that the format had."""
    rows = ledger.sql(f"SELECT {', '.join(columns)} FROM {table} ORDER BY ALL")
    return hashlib.sha256(
        rows.to_json(orient="values", double_precision=15, date_format="iso", date_unit="us").encode()
    ).hexdigest()


@pytest.mark.parametrize("archive", sorted(FOLDER.glob("format-*.tar.xz")), ids=lambda path: path.name)
def test_a_stored_home_opens_whole(archive, tmp_path):
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    ledger = Ledger(tmp_path)
    ledger.verify()
    for table, (columns, digest) in json.loads((tmp_path / "contents.json").read_text()).items():
        assert fingerprint(ledger, table, columns) == digest, table
    for run_id, spec in ledger.sql("SELECT run_id, spec FROM runs").itertuples(index=False):
        assert json.dumps(studies.spec_of(studies.from_spec(json.loads(spec), run_id))) == spec
        assert "was computed again" in ledger.verify(run_id).findings[-1]
        run = ledger.result(run_id)
        run.draws()
        assert ledger.report(run, figures=())[0].exists()
    for name in studies.users(Home(tmp_path)):
        assert ledger.run(name).reused, name


def test_the_current_format_has_an_archive():
    assert (FOLDER / f"format-{REVISION}.tar.xz").exists()


def _fill(ledger):
    levels, other = economy(40), economy(40, seed=1)
    levels[["GDP", "PRICES", "RATE"]].iloc[:-1].to_csv(ledger.home / "made-up.csv", index_label="quarter")
    ledger.import_file(ledger.home / "made-up.csv", vintage="2020-01-31")
    first = ledger.run(write_study(ledger, DEMAND_SUPPLY.replace("500", "50") + "[forecast]\nhorizon = 2\n"))
    load(ledger, levels * 2, "2020-04-30")
    load(ledger, levels.assign(GDP=levels["GDP"] + levels["RATE"] / 10), "2020-04-30")
    load(ledger, other.add_suffix("2"), "2020-04-30")
    ledger.retract("RATE2", "2020-04-30")
    ledger.compare(first, ledger.run("economy"))
    ledger.report(first, figures=())
    ledger.replicate("bergholt", only=["Table C-1"], overrides={"model.samples": 2, "model.draws": 20})
    (ledger.home / "studies" / "basket.csv").write_text("price,spending\nPRICES,GDP\nPRICES2,GDP2\n")
    for method, settings in _SETTINGS.items():
        ledger.run(write_study(ledger, f'name = "{method}"\nmethod = "{method}"\n{settings}\n'))
    assert set(ledger.sql("FROM runs")["method"]) == set(METHODS)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        made = Ledger(home)
        _fill(made)
        listed = made.sql(
            """SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()
               JOIN duckdb_tables() USING (table_name)
               WHERE table_name NOT IN ('alembic_version', 'figures') GROUP BY ALL"""
        )
        contents = {table: (list(names), fingerprint(made, table, names)) for table, names in listed.to_numpy()}
        (made.home / "contents.json").write_text(json.dumps(contents))
        with tarfile.open(FOLDER / f"format-{REVISION}.tar.xz", "x:xz") as target:
            for part in ("store.duckdb", "raw", "draws", "studies", "contents.json"):
                target.add(made.home / part, part)
