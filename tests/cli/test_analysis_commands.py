import csv
import io
import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.support.command import run_command
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy


@pytest.fixture
def run_id(ledger, cli):
    load(ledger, economy(50))
    return json.loads(cli("run", write_study(ledger, DEMAND_SUPPLY), "--set", "seed=1", "--json").out)["run_id"]


def test_sql_prints_tables_csv_and_json(cli):
    query = "SELECT 1/3 AS third, NULL AS nothing, 'a,\"b' AS text, DATE '2020-01-01' AS day, true AS flag"
    header, row = csv.reader(io.StringIO(cli("sql", query, "--format", "csv").out))
    assert (header, row) == (
        ["third", "nothing", "text", "day", "flag"],
        [repr(1 / 3), "", 'a,"b', "2020-01-01", "true"],
    )
    wanted = {"third": 1 / 3, "nothing": None, "text": 'a,"b', "day": "2020-01-01", "flag": True}
    assert json.loads(cli("sql", query, "--format", "json").out) == [wanted]
    assert cli("sql", query).out.splitlines()[2].split() == ["0.3333333", 'a,"b', "2020-01-01", "True"]
    assert cli("sql", "SELECT now() AS time").code == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "demo-su"], "Did you mean 'demo-us'"),
        (["run", "absent.toml"], "Cannot read absent.toml"),
        (["run", "demo-us", "--set", "seed"], "expected two parts around '='"),
        (["run", "demo-us", "--as-of", "soon"], "'soon' is not a period or a date"),
        (["report", "feed"], "There is no run with the id or study name 'feed'"),
        (["report"], "there is none"),
        (["export"], "There is no run to export"),
        (["replicate", "reed"], "Did you mean 'read'"),
        (["new", "../outside"], "cannot name a file"),
    ],
)
def test_a_failure_is_one_message_on_standard_error(words, message, cli):
    ended = cli(*words)
    assert (ended.code, ended.out, ended.err.count("\n")) == (1, "", 1)
    assert message in ended.err


def test_debug_lets_the_traceback_through(cli):
    with pytest.raises(Exception, match="no study named"):
        cli("--debug", "run", "nothing")


def test_exports_hold_the_stored_numbers(run_id, ledger, cli, tmp_path):
    wanted = list(ledger.sql("SELECT estimate FROM decompositions")["estimate"])
    for name, read in {"d.csv": pd.read_csv, "d.parquet": pd.read_parquet}.items():
        assert cli("export", run_id, "--out", tmp_path / name).code == 0
        assert list(read(tmp_path / name)["estimate"]) == wanted
    sheets = pd.read_excel(cli("export", "--format", "xlsx").out.strip(), sheet_name=None, engine="calamine")
    assert list(sheets["decompositions"]["estimate"]) == pytest.approx(wanted, rel=1e-14)
    assert list(sheets["run_inputs"]["series"]) == ["GDP", "PRICES"]
    assert (
        cli("export", "economy", "--table", "shares", "--out", tmp_path / "folder")
        .out.strip()
        .endswith("folder/shares.csv")
    )
    assert (
        "can hold one table" in cli("export", "--table", "shares", "--table", "paths", "--out", tmp_path / "x.csv").err
    )


def test_new_copies_a_study_with_its_comments_and_never_overwrites(run_id, ledger, cli):
    path = ledger.new("mine", source="demo-uk")
    assert "# UK GDP fell" in path.read_text()
    assert cli("run", "mine", "--use", "SAMPLE_UK_GDP=GDP", "--use", "SAMPLE_UK_CPI=PRICES").code == 0
    assert "already in" in cli("new", "mine").err


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_help_and_sql_import_nothing_heavy(ledger):
    code = f"""
import sys
from shockledger.cli import main
try:
    main(["--home", {str(ledger.home)!r}, "sql", "SELECT 1"])
finally:
    print({{"alembic", "altair", "numba", "pandas", "prefect", "sqlalchemy"}} & set(sys.modules))
"""
    assert python(code, ledger.home).stdout.splitlines()[-1] == "set()"


def test_the_headline_is_exported_with_a_row_for_each_period(run_id, ledger, cli, tmp_path):
    assert cli("export", run_id, "--table", "headline", "--out", tmp_path / "wide.csv").code == 0
    wide = pd.read_csv(tmp_path / "wide.csv")
    stored = ledger.sql(
        "SELECT estimate, p84 FROM decompositions WHERE variable = 'inflation' AND measure = 'yoy' "
        "AND component = 'supply' AND estimator = 'main' ORDER BY period"
    )
    assert wide[["supply estimate", "supply p84"]].to_numpy() == pytest.approx(stored.to_numpy())
    assert list(wide.filter(like=" estimate").sum(axis=1)) == pytest.approx(list(wide["observed"]))


@pytest.mark.parametrize(("command", "name"), [("export", "a.xls"), ("export", "a.json"), ("report", "a.pptx")])
def test_a_file_name_of_another_kind_does_not_become_a_folder(command, name, run_id, cli, tmp_path):
    ended = cli(command, run_id, "--out", tmp_path / name)
    assert (ended.code, "or a folder" in ended.err or "give a folder" in ended.err) == (1, True)
    assert not (tmp_path / name).exists()


def test_the_home_may_be_named_after_the_command(capsys, tmp_path):
    assert run_command(capsys, "new", "mine", "--home", tmp_path / "other").code == 0
    assert (tmp_path / "other" / "studies" / "mine.toml").exists()
    assert "requires an argument" in run_command(capsys, "new", "mine", "--home").err


def test_a_suggested_command_can_be_pasted(capsys, tmp_path, monkeypatch):
    for name, value in {"UV_RUN_RECURSION_DEPTH": "1", "UV": "/here/.tools/bin/uv", "PATH": str(tmp_path)}.items():
        monkeypatch.setenv(name, value)
    ended = run_command(capsys, "--home", tmp_path / "other", "new", "mine")
    assert f"then: /here/.tools/bin/uv run shockledger --home {tmp_path / 'other'} run mine" in ended.err
