"""Bad releases from the door to the briefing: held back, named, accepted or taken back; and runs that fail."""

import datetime as dt
import html
import os
import time

import pytest

from shockledger import DataError, StudyError
from shockledger.domain.home import Home
from shockledger.domain.releases import Release
from shockledger.flows.context import Context
from shockledger.flows.data.guarding import guard_of
from shockledger.reports.real_time import figures
from shockledger.warehouse import loading
from tests.support.data import load, vintage, write_study
from tests.support.economy import DEMAND_SUPPLY, economy
from tests.support.services import fred_api, fred_csv, spell

TODAY = dt.date.today()
LEVELS = economy(80)[["GDP", "PRICES"]].round(6)
PRICES = LEVELS["PRICES"]
STUDY = 'country = "Here"\n' + DEMAND_SUPPLY.replace("500", "50")


def times(values, count, factor):
    return values * ([1] * (len(values) - count) + [factor] * count)


def write(path, frame):
    path.parent.mkdir(exist_ok=True)
    frame.to_csv(path, index_label="quarter")
    os.utime(path, (time.time() - 60,) * 2)
    return path


def state(ledger, name):
    return ledger.status().set_index("series").loc[name]


def briefing(ledger):
    return html.unescape(ledger.report(figures=())[0].read_text(encoding="utf-8"))


def pull(ledger, *dated, dated_by="first_seen"):
    context = Context(Home(ledger.home))
    release = Release("pull", tuple(vintage("X", values, date, dated_by) for values, date in dated))
    loaded = loading.load(context.store, release, pulled=True, guard=guard_of(context, holds=True))
    context.store.publish()
    return loaded


def states(ledger):
    return list(ledger.list("vintages")["state"])


def test_a_bad_pull_is_kept_named_everywhere_and_read_only_once_accepted(server, ledger, cli):
    load(ledger, LEVELS.iloc[:-1], "2010-01-31")
    first = ledger.run(write_study(ledger, STUDY))
    server.route("*fredgraph.csv", fred_csv("PRICES", times(PRICES, 1, 100), 1990))
    command = f"shockledger accept PRICES {TODAY}"
    for _ in range(2):
        ended = cli("refresh", "fred:PRICES")
        assert (ended.code, ended.out) == (0, "fred: held back: PRICES\n")
        assert command in " ".join(ended.err.split())
    assert states(ledger) == ["serving", "serving", "held"]
    assert state(ledger, "PRICES")["state"] == "held"
    assert command in state(ledger, "PRICES")["detail"]
    assert ledger.run("economy").run_id == first.run_id
    assert len(ledger.sql(f"FROM as_of('{TODAY}') WHERE series = 'PRICES'")) == 79
    assert command in briefing(ledger)
    assert command in " ".join(ledger.run("economy").warnings)

    assert cli(*command.split()[1:]).out == f"Accepted PRICES of {TODAY}.\n"
    assert ledger.frame("PRICES").iloc[-1].item() == 100 * PRICES.iloc[-1]
    assert state(ledger, "PRICES")["state"] != "held"
    assert "held back" not in briefing(ledger)
    assert not cli("refresh", "fred:PRICES").err.count("held")
    ledger.verify()


def test_the_inbox_holds_what_an_import_by_hand_loads_with_a_warning(ledger, cli, tmp_path):
    load(ledger, LEVELS.iloc[:-1], "2010-01-31")
    bad = LEVELS.assign(PRICES=times(PRICES, 8, 0.8))
    write(ledger.home / "inbox" / "new.csv", bad)
    (outcome,) = ledger.refresh("inbox")
    assert (outcome.new, outcome.held) == ([("GDP", TODAY)], [("PRICES", TODAY)])
    assert "only a part" in outcome.notes[0]

    (note,) = ledger.import_file(write(tmp_path / "new.csv", bad)).notes
    assert "looks suspect" in note
    assert ledger.frame("PRICES")["PRICES"].tolist() == pytest.approx(bad["PRICES"].tolist())
    ledger.run(write_study(ledger, STUDY))
    assert "looks suspect" in briefing(ledger)
    ledger.accept("prices")
    assert "suspect" not in str(state(ledger, "PRICES")["detail"])
    assert "looks suspect" in ledger.import_frame({"GDP": 0 * LEVELS["GDP"]}).notes[0]


def test_a_hold_ends_when_the_publisher_takes_it_back_or_mends_it_or_it_is_retracted(ledger):
    bad = times(PRICES, 1, 100)
    pull(ledger, (PRICES.iloc[:-1], "2010-01-01"))
    assert pull(ledger, (bad, "2010-02-01")).held == pull(ledger, (bad, "2010-02-02")).held != []
    pull(ledger, (PRICES.iloc[:-1], "2010-02-03"))
    assert states(ledger) == ["serving", "retracted"]

    pull(ledger, (bad * 1.01, "2010-03-01"))
    assert pull(ledger, (bad * 1.02, "2010-03-02")).held, "it is set against what serves, not against what is held"
    assert str(ledger.retract("X", "2010-03-02")[1].vintage_date) == "2010-01-01"
    assert state(ledger, "X")["state"] != "held", "one command ends the notice of a repeated fault"
    assert pull(ledger, (bad * 1.03, "2010-03-03")).held
    assert pull(ledger, (PRICES, "2010-04-01")).new
    assert state(ledger, "X")["state"] != "held"
    assert states(ledger) == ["serving", *["retracted"] * 3, "held", "serving"]
    with pytest.raises(StudyError, match="Give one of these dates: 2010-03-03"):
        ledger.accept("X")
    with pytest.raises(StudyError, match="No vintage of 'Y' is held back"):
        ledger.accept("Y")


def test_a_file_in_the_inbox_that_goes_back_ends_the_hold(ledger):
    for at, frame in enumerate((LEVELS, LEVELS.assign(PRICES=times(PRICES, 8, 0.8)), LEVELS)):
        write(ledger.home / "inbox" / f"{at}.csv", frame)
        ledger.refresh("inbox")
    assert states(ledger) == ["serving", "serving", "retracted"]


def test_an_unsettled_doubt_stays_with_the_vintages_that_repeat_its_cause(ledger):
    ledger.import_frame({"X": PRICES.iloc[:-1]}, "2010-01-01")
    ledger.import_frame({"X": times(PRICES, 1, 100)}, "2010-02-01")
    assert not pull(ledger, (times(times(PRICES, 1, 100), 5, 1.001), "2010-02-05")).held
    assert "X of 2010-02-05 looks suspect" in state(ledger, "X")["detail"]
    pull(ledger, (PRICES, "2010-03-01"))
    assert "suspect" not in state(ledger, "X")["detail"]
    assert not pull(ledger, (1000 * PRICES, "2010-04-01")).held
    assert "1000 times" in state(ledger, "X")["detail"], "a slight doubt leaves its trace too"


def test_an_old_break_does_not_keep_out_a_history_but_a_missed_release_cannot_slip_in(ledger):
    broken = times(PRICES, 20, 0.7)
    past = [(PRICES.iloc[:-8], "2008-01-31"), (broken.iloc[:-7], "2008-04-30"), (broken.iloc[:-2], "2009-07-31")]
    assert not pull(ledger, *past, dated_by="publisher").held
    later = [(times(broken.iloc[:-1], 1, 100), "2009-10-31"), (times(broken, 2, 100), "2012-01-31")]
    assert len(pull(ledger, *past, *later, dated_by="publisher").held) == 2


def test_a_vintage_dated_in_the_future_is_held_and_displaces_nothing(server, fred_key, ledger):
    rows = [spell("2020-01-01", 1, "2020-04-30", "2062-07-31"), spell("2020-01-01", 2, "2062-08-01")]
    server.route("/fred/*", fred_api({"X": rows}))
    (outcome,) = ledger.refresh("fred:X")
    assert outcome.held == [("X", dt.date(2062, 8, 1))]
    assert ledger.frame("X").iloc[-1].item() == 1
    assert [pin.series for pin in ledger.accept("fred")] == ["X"]


def test_a_load_that_will_not_serve_says_so(ledger):
    assert "date lies in the future" in ledger.import_frame({"X": PRICES.iloc[:-1]}, "2062-08-01").notes[0]
    assert "shockledger retract X 2062-08-01" in ledger.import_frame({"X": PRICES}).notes[0]
    ledger.import_frame({"Y": PRICES.iloc[:-1]}, TODAY + dt.timedelta(days=1))  # Another time zone's today.
    assert "dated in the future" in ledger.import_frame({"W": PRICES}, TODAY + dt.timedelta(days=1)).notes[0]
    assert "will not read it" in ledger.import_frame({"Y": PRICES}).notes[0]
    ledger.import_frame({"Z": PRICES}, "2012-01-01")
    assert ledger.import_frame({"Z": PRICES.iloc[:-1]}, "2011-01-01").notes == [], "filling in the past"


def test_a_study_names_a_series_that_is_only_held_and_a_setting_exempts_it(ledger):
    write(ledger.home / "inbox" / "new.csv", LEVELS.assign(PRICES=0.0))
    ledger.refresh("inbox")
    with pytest.raises(DataError, match="PRICES, whose only data are held back"):
        ledger.run(write_study(ledger, STUDY))
    (ledger.home / "shockledger.toml").write_text('[guard]\nexempt = ["gd*"]\n')
    write(ledger.home / "inbox" / "next.csv", 0 * LEVELS[["GDP"]])
    assert ledger.refresh("inbox")[0].new == [("GDP", TODAY)]


def test_periods_in_the_future_warn_at_loading_and_in_the_runs_that_use_them(ledger):
    ahead = economy(80, start=f"{TODAY.year - 17}Q1")[["GDP", "PRICES"]]
    assert "lies in the future" in ledger.import_frame(ahead.iloc[:-1], "2020-01-01").notes[-1]
    assert "have not begun" in ledger.import_frame(ahead).notes[-1]
    name = write_study(ledger, STUDY)
    assert any(f"GDP to {TODAY.year + 2}Q4" in warning for warning in ledger.run(name).warnings)
    assert "periods that have not begun" in briefing(ledger)
    assert "begun" not in str(ledger.run(name, overrides={"sample.end": f"{TODAY.year - 1}Q4"}).warnings)


def test_a_failed_run_shows_until_the_study_has_run_again(ledger, cli):
    load(ledger, LEVELS, "2010-01-31")
    name = write_study(ledger, STUDY)
    ledger.run(name)
    assert cli("run", name, "--set", "sample.end=1990Q3").code == 1
    assert "study" not in set(ledger.status()["source"]), "a trial"
    for date in ("2010-01-31", "2010-04-30", "2010-04-30"):
        load(ledger, {"PRICES": 0 * PRICES}, date, reinstate=True)
        assert cli("run", name).code == 1
        assert state(ledger, name)["state"] == "failing"
        if date == "2010-01-31":
            assert "economy could not be run, so this page shows its earlier run" in briefing(ledger)
        ledger.retract("PRICES", date)
        assert ledger.run(name).reused
        assert "study" not in set(ledger.status()["source"])


def test_a_release_that_ends_earlier_is_briefed_without_the_value_that_it_withdrew(ledger):
    load(ledger, LEVELS.assign(PRICES=times(PRICES, 1, 100)), "2010-01-31")
    load(ledger, LEVELS.iloc[:-1], "2010-02-28")
    ledger.backfill(write_study(ledger, STUDY))
    page = briefing(ledger)
    assert "The data on inflation now end in 2009Q3" in page
    assert "learning from new data" not in page.lower()
    assert "now ends in 2009Q3, not 2009Q4" in page
    assert "One period across releases: 2009Q3" in page
    assert "2009-10-01" not in page
    assert "fault in shockledger" not in page


def test_a_fault_in_one_study_costs_only_its_own_part(ledger, monkeypatch, caplog):
    load(ledger, LEVELS.iloc[:-1], "2010-01-31")
    load(ledger, LEVELS, "2010-04-30")
    ledger.backfill(write_study(ledger, STUDY))
    ledger.run(write_study(ledger, STUDY.replace("economy", "other").replace("Here", "There")))
    real = figures.one_period

    def planted(history, *rest):
        return [][0] if history.latest.info.study == "economy" else real(history, *rest)

    monkeypatch.setattr(figures, "one_period", planted)
    page = briefing(ledger)
    assert "economy is shown without its earlier releases. This is a fault in shockledger" in page
    assert "IndexError" in caplog.text
    assert "Here inflation was" in page
    assert "There inflation was" in page
