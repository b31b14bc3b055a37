"""One ``serve`` provides the Prefect server for every test here. The last test stops it."""

import json
import re
import shutil
import signal
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

from shockledger import Ledger
from tests.support import prefect
from tests.support.countries import FAMILY, SMALL, made_up
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy
from tests.support.loopback import Reply, serving
from tests.support.operations import outside, table_text
from tests.support.prefect import completed, running, until
from tests.support.services import FRED_KEY, fred_api, spell

ROOT = Path(__file__).parents[2]
OTHER = """
name = "other"
method = "svar"
variables = { rate = { series = "RATE" } }
model = { lags = 1, horizon = 2 }
prior = { kind = "ols" }
identification = { scheme = "cholesky", shocks = ["policy"] }
"""
# On the hour, the usual schedule would take a file from the inbox before the watch that is under test does.
WATCHING_ONLY = '[serve]\nsources = ["inbox"]\nschedules.inbox = "0 0 1 1 *"\n'
LAST_PERIOD = "SELECT max(period)::VARCHAR FROM latest_decompositions WHERE study = 'economy'"


@pytest.fixture(scope="module")
def service(tmp_path_factory, _stocked_home):
    folder, port = tmp_path_factory.mktemp("service"), prefect.free_port()
    ledger = Ledger(shutil.copytree(_stocked_home, folder / "home"))
    ledger.run(write_study(ledger, OTHER))
    (ledger.home / "shockledger.toml").write_text(WATCHING_ONLY)
    words = ["-m", "shockledger", "--home", ledger.home, "serve", "--port", port]
    with running(words, prefect.environment(folder), folder) as program:
        until(lambda: "Deployed" in program.said(), "the deployments", program)
        api = prefect.Api(port)
        env = prefect.environment(folder, PREFECT_API_URL=api.url)
        yield SimpleNamespace(ledger=ledger, program=program, api=api, env=env, port=port)


def test_serve_reruns_the_affected_study_when_a_file_reaches_the_inbox(service):
    api, home = service.api, service.ledger.home
    published = home / "warehouse.duckdb"
    before = published.stat().st_ino, published.stat().st_mtime_ns, (home / "store.duckdb").read_bytes()
    until(lambda: api.runs("refresh", home, "COMPLETED"), "the first refresh", service.program)
    assert (published.stat().st_ino, published.stat().st_mtime_ns, (home / "store.duckdb").read_bytes()) == before

    (home / "inbox" / "news.csv").write_text(table_text(economy(124)[["GDP", "PRICES"]]))
    until(lambda: api.runs("analyse", home, "COMPLETED"), "the rerun", service.program)
    assert outside(published, LAST_PERIOD) == [("2020-10-01",)]
    (analysis,) = api.runs("analyse", home)
    assert analysis["parameters"]["study"] == ["economy"]
    (headline,) = api.table(analysis)
    assert headline["run"] == service.ledger.result("economy").run_id
    assert Path(headline["report"]).exists()
    assert (home / "reports" / "briefing.html").exists()
    tables = [json.loads(one["data"]) for one in api.all("artifacts") if one["key"] == "what-changed"]
    assert [[row["series"] for row in table] for table in tables] == [["GDP", "PRICES"]]
    assert {schedule["slug"] for one in api.all("deployments") for schedule in one["schedules"]} == {"inbox"}


@pytest.mark.slow
def test_a_refused_file_fails_the_refresh_with_a_message_and_no_traceback(service):
    home = service.ledger.home
    (home / "inbox" / "notes.csv").write_text("no table here\n")
    (failed,) = until(lambda: service.api.runs("refresh", home, "FAILED"), "the refusal", service.program)
    assert "notes.csv" in failed["state"]["message"]
    shutil.rmtree(home / "inbox" / "failed")
    (home / "inbox" / "other.csv").write_text("date,UNUSED\n2020Q1,1\n2020Q2,2\n")
    until(lambda: "New: UNUSED" in service.program.said(), "the next refresh", service.program)
    assert "Traceback" not in service.program.said(), service.program.said()


def test_a_second_service_or_a_busy_port_is_refused(service, cli, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    assert "Choose another port with --port" in cli("serve", "--port", service.port).err
    assert "is already being served" in cli("--home", service.ledger.home, "serve").err


CALLS = """
import json, sys
from shockledger.flows.service import pipelines
for name, parameters in json.loads(sys.argv[1]):
    getattr(pipelines, name)(**parameters, return_state=True)
"""


def call_flows(service, ledger, calls, first="", **env):
    """Call flows in one process, after the code ``first``."""
    given = json.dumps([(name, {"home": str(ledger.home), **parameters}) for name, parameters in calls])
    return completed(["-c", first + CALLS, given], service.env | env, ledger.home.parent)


@pytest.mark.slow
def test_only_passing_faults_are_retried_and_no_key_is_kept(service, ledger):
    (ledger.home / "shockledger.toml").write_text("[serve]\nretry_seconds = [0, 0, 0]\n")
    fred = fred_api({code: [spell("2020-01-01", 1, "2020-04-30")] for code in ("STEADY", "SHAKY")})

    def answer(request):
        if request.query["series_id"] == "SHAKY" and len(asked("SHAKY")) == 1:
            return Reply(f"<html>Back soon, {request.target}</html>")
        return fred(request)

    def asked(code):
        return [request for request in server.requests if request.query["series_id"] == code]

    with serving() as server:
        server.route("*", answer)
        names = ["fred:GONE", "fred:STEADY", "fred:SHAKY"]
        calls = [("refresh", {"names": names})]
        said = call_flows(service, ledger, calls, FRED_API_KEY=FRED_KEY, SHOCKLEDGER_FRED_URL=server.url)
    (run,) = service.api.runs("refresh", ledger.home, "FAILED")
    assert "GONE" in run["state"]["message"]
    assert "SHAKY" not in run["state"]["message"]
    assert [row["series"] for row in service.api.table(run)] == ["STEADY", "SHAKY"]
    assert len(asked("GONE")) == 1
    tasks = until(lambda: [one for one in service.api.of(run, "task_runs") if one["state_type"] == "FAILED"], "tasks")
    assert [one["run_count"] for one in tasks] == [2]
    assert FRED_KEY not in said
    for file in (service.ledger.home / "prefect").glob("prefect.db*"):
        assert FRED_KEY.encode() not in file.read_bytes()


@pytest.mark.slow
def test_a_failed_study_fails_the_flow_after_the_others_have_finished_on_dask(service, ledger):
    (ledger.home / "shockledger.toml").write_text('[compute]\ndask = "local"\nthreads = 1\n')
    write_study(ledger, OTHER.replace("other", "a-hopeless").replace("lags = 1", "lags = 100"))
    write_study(ledger, OTHER)
    calls = [("analyse", {}), ("refresh", {"sources": "inbox"})]
    said = call_flows(service, ledger, calls)
    assert "Creating a new Dask cluster" in said
    (run,) = service.api.runs("analyse", ledger.home, "FAILED")
    assert "a-hopeless: " in run["state"]["message"]
    assert [row["study"] for row in service.api.table(run)] == ["economy", "other"]
    assert list(ledger.sql("SELECT study FROM run_failures")["study"]) == ["a-hopeless"]
    assert "To rerun: nothing." in said


@pytest.mark.slow
def test_the_briefing_tells_of_a_hold_and_of_a_failure_though_no_study_has_run(service, ledger, tmp_path):
    failing, briefing = Ledger(shutil.copytree(ledger.home, tmp_path / "failing")), ledger.report(figures=())[0]
    zeros = table_text(0 * economy()[["PRICES"]])
    (ledger.home / "inbox" / "zeros.csv").write_text(zeros)
    (tmp_path / "zeros.csv").write_text(zeros)
    failing.import_file(tmp_path / "zeros.csv")
    call_flows(service, ledger, [("refresh", {"sources": "inbox"}), ("analyse", {"home": str(failing.home)})])
    assert service.api.runs("refresh", ledger.home, "COMPLETED")
    assert "shockledger accept PRICES" in briefing.read_text(encoding="utf-8")
    assert "economy could not be run" in (failing.home / "reports" / "briefing.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_backfill_and_replicate_are_flows(service, ledger):
    (ledger.home.parent / "later.csv").write_text(table_text(economy(122)))
    ledger.import_file(ledger.home.parent / "later.csv", vintage="2020-07-31")
    replicate = {"paper": "read", "only": "Illustration a"}
    call_flows(service, ledger, [("backfill", {"study": "economy", "start": "2020"}), ("replicate", replicate)])
    (run,) = service.api.runs("backfill", ledger.home, "COMPLETED")
    steps = [(row["as_of"], row["reused"]) for row in service.api.table(run)]
    assert steps == [("2020-01-31", True), ("2020-07-31", False)]
    assert outside(ledger.home / "warehouse.duckdb", LAST_PERIOD) == [("2020-04-01",)]
    assert service.api.runs("replicate", ledger.home, "COMPLETED")
    assert (ledger.home / "reports" / "replicate-read.html").exists()


@pytest.mark.slow
def test_robustness_and_score_are_flows_in_which_a_failing_country_stops_no_other(service, ledger):
    for at, day in enumerate(["2020-04-30", "2020-07-31", "2020-10-31"], 1):
        load(ledger, made_up("SWE", 0, periods=60 + at), day)
    write_study(ledger, FAMILY.format(name="nordic", codes=["SWE", "NOR"]) + SMALL + "variants.longer.model.lags = 2")
    calls = [("robustness", {"study": "nordic-SWE"}), ("score", {"study": "nordic"}), ("analyse", {"study": "nordic"})]
    call_flows(service, ledger, calls)
    (run,) = service.api.runs("robustness", ledger.home, "COMPLETED")
    (survival,) = service.api.table(run)
    assert list(ledger.sql("SELECT variant FROM variants WHERE study = 'nordic-SWE'")["variant"]) == ["longer"]
    (run,) = service.api.runs("score", ledger.home, "FAILED")
    (record,) = service.api.table(run)
    assert "nordic-NOR was not scored" in run["state"]["message"]
    assert set(ledger.sql("FROM forecast_scores")["study"]) == {record["study"]} == {"nordic-SWE"}
    briefing = (ledger.home / "reports" / "briefing.html").read_text(encoding="utf-8")
    assert all(Path(row["report"]).name in briefing for row in (survival, record))


@pytest.mark.slow
def test_a_worker_runs_the_deployments_of_prefect_yaml(service, tmp_path):
    api, ledger, levels = service.api, Ledger(tmp_path / "home"), economy(124)
    write_study(ledger, DEMAND_SUPPLY.replace('"GDP"', '"GDPC1"').replace('"PRICES"', '"GDPDEF"'))
    spells = {
        code: [
            spell(f"{period.start_time:%Y-%m-%d}", value, "2020-01-30" if period.year < 2020 else "2021-01-28")
            for period, value in levels[name].items()
        ]
        for code, name in (("GDPC1", "GDP"), ("GDPDEF", "PRICES"))
    }
    # One of the two flows goes by the entry point of the first release.
    project, released = (ROOT / "prefect.yaml").read_text(), "flows.service.pipelines.analyse"
    assert f"shockledger.{released}" in project
    (tmp_path / "prefect.yaml").write_text(project.replace(f"shockledger.{released}", released))
    with serving() as fred:
        fred.route("*", fred_api(spells))
        env = service.env | {"FRED_API_KEY": FRED_KEY, "SHOCKLEDGER_FRED_URL": fred.url}
        env |= {"PREFECT_WORKER_QUERY_SECONDS": "1", "PREFECT_WORKER_PREFETCH_SECONDS": "0"}
        create = "-m prefect work-pool create shockledger --type process --overwrite"
        completed(create.split(), env, tmp_path)
        start = "-m prefect worker start --pool shockledger --install-policy never"
        with running(start.split(), env, tmp_path) as worker:
            deploying = env | {"SHOCKLEDGER_HOME": str(ledger.home)}
            completed(["-m", "prefect", "--no-prompt", "deploy", "--all"], deploying, tmp_path)
            run = ["-m", "prefect", "deployment", "run"]
            completed([*run, "refresh/refresh", "-p", "sources=fred"], env, tmp_path)
            until(lambda: api.runs("analyse", ledger.home, "COMPLETED", "FAILED", "CRASHED"), "the rerun", worker)
            assert outside(ledger.home / "warehouse.duckdb", LAST_PERIOD) == [("2020-10-01",)], worker.said()

            completed([*run, "analyse/analyse", "-p", "study=economy", "-p", "as_of=2020-06-30"], env, tmp_path)
            dates = "SELECT as_of::VARCHAR FROM runs ORDER BY as_of"
            until(lambda: len(outside(ledger.home / "warehouse.duckdb", dates)) == 2, "the past run", worker)
            assert outside(ledger.home / "warehouse.duckdb", dates) == [("2020-01-30",), ("2021-01-28",)]
            assert FRED_KEY not in worker.said()


@pytest.mark.slow
def test_a_service_joins_a_server_makes_good_what_was_missed_and_leaves_nothing_when_killed(service, ledger, tmp_path):
    (ledger.home / "shockledger.toml").write_text(WATCHING_ONLY)
    write_study(ledger, OTHER)
    with running(["-m", "shockledger", "--home", ledger.home, "serve"], service.env, tmp_path) as joined:
        due = until(lambda: service.api.runs("analyse", ledger.home), "the missed study", joined)
        assert due[0]["parameters"]["study"] == ["other"]
        until(lambda: len(joined.family()) > 2, "a flow run's process", joined)
        joined.process.kill()
        until(lambda: not joined.family(), "its processes to end")


@pytest.mark.slow
def test_the_manuals_recipe_posts_a_failure_to_a_webhook(service, ledger):
    manual = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    (recipe,) = re.findall(r"```py\n(.*?)```", manual, re.DOTALL)
    with serving() as chat:
        chat.route("/hook", "ok")
        assert "https://chat.example" in recipe
        call_flows(
            service, ledger, [("analyse", {"study": "absent"})], recipe.replace("https://chat.example", chat.url)
        )
        posted = until(lambda: chat.asked("/hook"), "the notification", service.program)
    assert re.match(r"analyse: .*no study named 'absent'", json.loads(posted[0].body)["text"])


def test_serve_stops_cleanly(service):
    service.program.process.send_signal(signal.SIGINT)
    assert service.program.finish() == 0
    assert service.program.family() == []
    assert "Traceback" not in service.program.said()
    socket.create_server(("127.0.0.1", service.port)).close()
