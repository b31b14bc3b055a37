"""What a release stored opens whole in every later one.

``python -m tests.promises.test_stored_formats`` packs a small home folder of the current format, with a run of each
method on made-up data. The archive of a released format is never made again.
"""

import hashlib
import json
import shutil
import tarfile
import tempfile
from pathlib import Path

import pytest

from shockledger import Ledger
from shockledger.analytics.methods import METHODS
from shockledger.domain.home import Home
from shockledger.flows.analysis import studies, study_files
from shockledger.flows.analysis.drafting import TEMPLATES
from shockledger.warehouse.engine import REVISION
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY
from tests.support.templates import SERIES, study_file

FOLDER = Path(__file__).parent


def fingerprint(ledger, table, columns):
    """A hash of the rows, over the columns that the format had."""
    rows = ledger.sql(f"SELECT {', '.join(columns)} FROM {table} ORDER BY ALL")
    return hashlib.sha256(
        rows.to_json(orient="values", double_precision=15, date_format="iso", date_unit="us").encode()
    ).hexdigest()


@pytest.mark.slow
@pytest.mark.parametrize("archive", sorted(FOLDER.glob("format-*.tar.xz")), ids=lambda path: path.name)
def test_a_stored_home_opens_whole(archive, tmp_path):
    with tarfile.open(archive) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4.
        packed.extractall(tmp_path)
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
    for name in study_files.users(Home(tmp_path)):
        assert ledger.run(name).reused, name


def test_the_current_format_has_an_archive():
    assert (FOLDER / f"format-{REVISION}.tar.xz").exists()


@pytest.mark.slow
def test_a_home_for_the_next_archive_can_be_made(ledger):
    _fill(ledger)
    assert set(ledger.sql("FROM runs")["method"]) == set(METHODS)
    for table in ("group_revisions", "forecast_decompositions", "variants", "forecast_scores"):
        assert len(ledger.sql(f"FROM {table}")), table


def _fill(ledger):
    levels, other = SERIES[["GDP", "PRICES", "RATE"]], SERIES.filter(like="2")
    levels[["GDP", "PRICES", "RATE"]].iloc[:-1].to_csv(ledger.home / "made-up.csv", index_label="quarter")
    ledger.import_file(ledger.home / "made-up.csv", vintage="2020-01-31")
    extras = """
        [forecast]
        horizon = 2
        scenarios.calm.inflation = [0.5]
        driven_by.calm = ["demand"]
        [decomposition.groups]
        shocks = ["demand", "supply"]
        [scaled_responses]
        demand = { variable = "output", size = 1 }
    """
    first = ledger.run(write_study(ledger, DEMAND_SUPPLY.replace("500", "50") + extras))
    load(ledger, levels * 2, "2020-04-30")
    load(ledger, levels.assign(GDP=levels["GDP"] + levels["RATE"] / 10), "2020-04-30")
    load(ledger, other, "2020-04-30")
    ledger.retract("RATE2", "2020-04-30")
    ledger.compare(first, ledger.run("economy"))
    ledger.report(first, figures=())
    ledger.replicate("bergholt", only=["Table C-1"], overrides={"model.samples": 2, "model.draws": 20})
    load(ledger, {"EARLY": levels["GDP"].iloc[:-1]}, "2020-04-30")
    ragged = DEMAND_SUPPLY.replace("economy", "ragged").replace('"GDP"', '"EARLY"').replace("500", "50")
    ledger.run(write_study(ledger, ragged + '[sample]\nedge = "ragged"\n'))
    (0 * levels[["GDP"]]).to_csv(ledger.home / "inbox" / "zeros.csv", index_label="quarter")
    assert ledger.refresh("inbox")[0].held
    for at, day in enumerate(("2019-10-31", "2020-01-31", "2020-04-30"), 1):
        load(ledger, levels[["GDP", "PRICES"]].iloc[: len(levels) - 3 + at].add_prefix("PAST_"), day)
    past = DEMAND_SUPPLY.replace("economy", "past").replace('series = "', 'series = "PAST_').replace("500", "50")
    write_study(ledger, past + "[variants.short]\nmodel.lags = 1\n[score]\nhorizon = 1\n")
    ledger.robustness("past")
    ledger.score("past")
    shutil.copy(TEMPLATES / "basket.test.csv", ledger.home / "studies")
    for method in METHODS:
        ledger.run(write_study(ledger, study_file(method).read_text(encoding="utf-8")))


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
