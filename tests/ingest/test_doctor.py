"""``doctor``, with one server on loopback in place of every service."""

import datetime as dt
import shutil
import threading
from importlib import metadata
from types import SimpleNamespace

import pytest

from shockledger import Ledger, LedgerError
from shockledger.flows.doctor import probing
from shockledger.ingest import services
from shockledger.ingest.catalogue import Catalogue
from tests.ingest.test_services import CASES, ons
from tests.support.files import workbook
from tests.support.loopback import Reply
from tests.support.services import FRED_KEY, fred_api, fred_csv, json_stat, spell

YEAR = dt.date.today().year
FRESH = fred_csv("GDPC1", [1, 2, 3, 4], YEAR)
SURVEY = [["YEAR", "QUARTER", *(f"CPI{at}" for at in range(1, 7))], *([2024, at, *range(1, 7)] for at in (1, 2))]
FLAT = "%SeriesCode,Period,Value\n" + "".join(f'A{at:05d},2024Q{part},"1"\n' for at in range(9000) for part in (1, 2))
REPLIES = {source: reply for source, (_, _, reply, _) in CASES.items()} | {
    "bea": FLAT,
    "philadelphia-fed": workbook({"Mean_Level": SURVEY}),
    "oecd": CASES["oecd"][2].replace("CAN", "USA"),
    "scb": json_stat({"Anvandningstyp": "BNPM", "ContentsCode": "NR0103CE"}, {"2024K1": 1, "2024K2": 2}),
    "ons": ons("2024-03-19", {"2024 JAN": 1.5, "2024 FEB": 2.5}, versions=[1], cdid="D7BT"),
}


def found(ledger, *sources, **options):
    return {one.subject: one for one in ledger.doctor(*sources, check=False, **options).findings}


def test_each_source_has_a_probe_of_its_own():
    assert [Catalogue().find(services.named(name).probe).source for name in services.NAMES] == list(services.NAMES)


def test_every_source_gets_one_request_and_one_line_and_nothing_is_stored(tmp_path, server):
    for source, reply in REPLIES.items():
        server.route("/graph/*" if source == "fred" else f"/{source}/*", reply)
    findings = found(Ledger(tmp_path / "new"), save=tmp_path / "replies")
    assert list(findings) == ["versions", "home", "settings", "space", *services.NAMES]
    assert "not the pinned" in findings.pop("file").detail
    for source in services.NAMES[:-1]:
        assert "reply understood; newest period 2024" in findings[source].detail, findings[source]
    assert findings["atlanta-fed"].state == "ok" and "may have been retired" in findings["ecb"].detail
    assert "contact under [network]" in findings["ons"].detail
    assert len(server.requests) == len(services.NAMES) and not (tmp_path / "new").exists()
    assert (tmp_path / "replies" / "bea.reply").stat().st_size == 100_000
    assert server.asked("/boe/*")[0].query["Datefrom"] == f"01/Jan/{YEAR - 1}"


def test_the_real_file_passes(ledger, server, shared):
    server.route("/file/*", shared / "data" / "instruments" / "gk2015.csv")
    assert found(ledger, "file")["file"].detail.endswith("newest period 2012M06.")


def test_the_command_prints_its_lines_and_fails_if_one_does(cli, ledger, server):
    server.route("/graph/*", FRESH)
    before = (ledger.home / "store.duckdb").read_bytes()
    ended = cli("doctor", "FRED")
    assert ended.code == 0 and ended.out.splitlines()[-1].split()[:3] == ["ok", "fred", "Reached,"]
    ended = cli("doctor", "fred", "ecb")
    assert ended.code == 1 and "1 of 6 checks failed: ecb." in ended.err and "The ECB answered 404" in ended.out
    assert (ledger.home / "store.duckdb").read_bytes() == before and not any((ledger.home / "raw").iterdir())
    assert "Did you mean 'fred'" in cli("doctor", "fredd").err
    with pytest.raises(LedgerError, match="^ecb: Reached. The ECB"):
        ledger.doctor("ecb")


def test_a_key_is_tried_and_never_saved(ledger, server, fred_key, monkeypatch, tmp_path):
    server.route("/fred/*", fred_api({"GDPC1": [spell(f"{YEAR}-10-01", 1, "2020-01-01")]}))
    assert "key accepted" in found(ledger, "fred")["fred"].detail and len(server.requests) == 1
    monkeypatch.setenv("FRED_API_KEY", FRED_KEY[::-1])
    assert "does not accept the key (400). Correct FRED_API_KEY" in found(ledger, "fred")["fred"].detail
    server.route("/fred/*", lambda request: Reply(f"Down: {request.target}", 503))
    assert found(ledger, "fred", save=tmp_path / "bug")["fred"].state == "failed" and len(server.requests) == 3
    saved = {path.name: path.read_text() for path in (tmp_path / "bug").iterdir()}
    assert set(saved) == {"doctor.txt", "fred.reply"} and "fred.reply: 503" in saved["doctor.txt"]
    assert all("api_key=REDACTED" in text and FRED_KEY[::-1] not in text for text in saved.values())


def test_a_pause_is_kept_and_shared_with_refresh(ledger, server):
    server.route("*", Reply("Too many", 429, {"Retry-After": 3600}))
    first = found(ledger, "oecd")["oecd"].detail
    assert "Try again after" in first and first.endswith(found(ledger, "oecd")["oecd"].detail)
    assert ledger.refresh("PARTNER_GDP_USA", check=False)[0].failures and len(server.requests) == 1


@pytest.mark.parametrize(("limit", "message"), [("SILENCE", "timed out"), ("DEADLINE", "No complete reply within")])
def test_a_service_that_hangs_is_given_up(ledger, server, monkeypatch, limit, message):
    released = threading.Event()
    monkeypatch.setattr(probing, limit, 0.05)
    server.route("*", lambda request: str(released.wait(30)))
    findings = found(ledger, "boe", "riksbank")
    released.set()
    assert all(findings[name].state == "failed" and message in findings[name].detail for name in ("boe", "riksbank"))


def test_faults_of_the_home_the_settings_the_disk_and_the_versions(ledger, server, monkeypatch, tmp_path):
    server.route("/graph/*", FRESH)
    (ledger.home / "shockledger.toml").write_text("[network]\ncontakt = 1")
    (ledger.home / "store.duckdb").unlink()
    installed = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "1.5.0" if name == "duckdb" else installed(name))
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=5_000_000))
    faults = ledger.doctor("fred", check=False).faults
    expected = ("duckdb is 1.5.0, not", "store.duckdb is missing", "Did you mean 'contact'", "5 MB are free")
    assert all(part in fault for part, fault in zip(expected, faults, strict=True))
    (tmp_path / "file").touch()
    findings = found(Ledger(tmp_path / "file" / "home"), "fred")
    assert "cannot be written to" in findings["home"].detail and findings["fred"].state == "ok"
