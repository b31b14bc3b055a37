import datetime as dt
import random

import numpy as np
import pytest

from shockledger.domain.errors import DataError, MissingSeriesError
from shockledger.domain.home import Home
from shockledger.domain.releases import Pin, Raw, Release, SeriesInfo, Vintage, serving
from shockledger.warehouse import archive, loading, standing, vintages
from shockledger.warehouse.store import Store
from tests.support.data import load, series, vintage


@pytest.fixture
def store(ledger):
    return Store(Home(ledger.home))


def values_on(ledger, day):
    return list(ledger.sql("SELECT value FROM as_of($day) ORDER BY series, period", {"day": day})["value"])


@pytest.mark.parametrize("seed", range(3))
def test_every_as_of_read_equals_a_plain_dictionary(seed, store):
    rng = random.Random(seed)
    days = [dt.date(2020, 1, 1) + dt.timedelta(30 * step) for step in range(6)]
    plain = {}  # (series, date) -> the contents loaded, in order, each with whether it is retracted

    def serving(name, day):
        for date in sorted((date for own, date in plain if own == name and date <= day), reverse=True):
            for entry in reversed(plain[name, date]):
                if not entry["retracted"]:
                    return entry
        return None

    for _ in range(25):
        name, day = rng.choice("AB"), rng.choice(days)
        if rng.random() < 0.25 and serving(name, day):
            standing.retract(store, name.lower(), day)
            serving(name, day)["retracted"] = True
            continue
        batch = []
        for day in rng.sample(days, rng.randint(1, 3)):
            values = series([rng.choice([1.0, 2.0, np.nan]) for _ in range(2)])
            batch.append(vintage(rng.choice([name, name.lower()]), values, day))
            content = {period.start_time.date(): value for period, value in values.dropna().items()}
            if all(entry["content"] != content for entry in plain.setdefault((name, day), [])):
                plain[name, day].append({"content": content, "retracted": False})
        loading.load(store, Release("random", tuple(batch)), force=True)

    with store.read() as session:
        for day in (day + dt.timedelta(offset) for day in days for offset in (-1, 0)):
            rows = session.rows("SELECT upper(series), period, value FROM as_of($day)", day=day)
            wanted = [
                (name, *pair) for name in "AB" if serving(name, day) for pair in serving(name, day)["content"].items()
            ]
            assert sorted(rows) == wanted
            for name in (name for name in "AB" if serving(name, day)):
                (read,) = vintages.read(session, [vintages.serving_one(session, name, day)]).values()
                assert list(read.values) == list(serving(name, day)["content"].values())


@pytest.mark.parametrize("seed", range(4))
def test_serving_chooses_what_sql_as_of_reads(seed, store):
    rng = random.Random(seed)
    dates = [dt.date(2020, 1, 1) + dt.timedelta(2 * step) for step in range(4)]
    days = [dates[0] + dt.timedelta(step) for step in range(-1, 8)]
    timeline, loaded = [], []  # The first leaves out what is retracted, and is in the order of events.

    def pin_of(one):
        return Pin("X", one.vintage_id, one.date, "Q", "user")

    for number, action in enumerate(["load"] * 3 + rng.sample(["load", "retract", "reinstate"] * 7, 21)):
        if action == "load":  # Ten loads on four dates: some come out of order, and some are corrections.
            loaded.append(vintage("X", series([number]), rng.choice(dates)))
            loading.load(store, Release("random", (loaded[-1],)))
            timeline.append(pin_of(loaded[-1]))
        elif action == "reinstate":
            again = rng.choice(loaded)
            loading.load(store, Release("random", (again,)), reinstate=True)
            timeline = [*(pin for pin in timeline if pin != pin_of(again)), pin_of(again)]
        elif timeline:
            day = rng.choice(timeline).vintage_date
            timeline.remove(serving(timeline, day))
            standing.retract(store, "X", day)
        values = {one.vintage_id: one.values[0] for one in loaded}
        with store.read() as session:
            stored = vintages.timelines(session, ["X"]).get("x", [])
            for day in (*days, None):
                read = session.value("SELECT value FROM as_of($day)", day=day or dt.date.max)
                for chosen in (serving(timeline, day), serving(stored, day)):
                    assert (chosen and values[chosen.vintage_id]) == read


def test_a_withdrawn_value_does_not_come_back(ledger):
    load(ledger, {"X": series([1, 2, 3, 4])}, "2020-01-01")
    load(ledger, {"X": series([1, 2.5, np.nan, 4])}, "2020-02-01")
    assert values_on(ledger, "2020-01-31") == [1, 2, 3, 4]
    assert values_on(ledger, "2020-02-01") == [1, 2.5, 4]
    assert values_on(ledger, "2019-12-31") == []


def test_a_correction_serves_until_it_is_retracted_and_reloading_changes_nothing(ledger, store):
    first, second = {"X": series([1, 2])}, {"X": series([1, 3])}
    load(ledger, first)
    assert load(ledger, second).corrections == [("X", dt.date(2024, 1, 31))]
    assert load(ledger, first).hidden
    assert values_on(ledger, "2025-01-01") == [1, 3]
    withdrawn, replacement = standing.retract(store, "x", dt.date(2025, 1, 1))
    assert replacement.vintage_date == withdrawn.vintage_date
    assert not load(ledger, second).new
    assert values_on(ledger, "2025-01-01") == [1, 2]
    assert load(ledger, second, reinstate=True).new
    assert values_on(ledger, "2025-01-01") == [1, 3]
    assert len(ledger.sql("FROM vintages")) == 2
    with pytest.raises(MissingSeriesError, match="its first is 2024-01-31"):
        standing.retract(store, "X", dt.date(2020, 1, 1))


def test_an_undated_vintage_is_new_only_if_its_values_are(store):
    def seen(values, day):
        return loading.load(store, Release("pull", (vintage("X", series(values), day, "first_seen"),)), pulled=True).new

    assert seen([1, 2], "2020-01-01")
    assert not seen([1, 2], "2020-01-02")
    assert seen([1, 9], "2020-01-03")
    standing.retract(store, "X", dt.date(2020, 1, 3))
    assert not seen([1, 9], "2020-01-04")
    assert seen([1, 2, 3], "2020-01-05")
    assert seen([1, 2], "2020-01-06")


def test_a_release_is_refused_whole(ledger):
    load(ledger, {"X": series(range(10))}, "2020-01-01")
    with pytest.raises(DataError, match="x is monthly here but quarterly|X is monthly here but quarterly.*--prefix"):
        load(ledger, {"NEW": series([1]), "x": series(range(10), "2000M01")})
    with pytest.raises(DataError, match="X has 4 values, under half the 10.*--force"):
        load(ledger, {"NEW": series([1]), "X": series(range(4))})
    assert list(ledger.sql("SELECT series FROM vintages")["series"]) == ["X"]
    assert load(ledger, {"X": series(range(4))}, force=True).new


@pytest.mark.parametrize(
    ("periods", "values", "fault"),
    [
        (["2020-01-01", "2020-01-01"], [1, 2], "two values in 2020Q1"),
        (["2020-02-01"], [1], "starts no quarterly period"),
        (["2020-04-01"], [np.inf], "an infinite value in 2020Q2"),
    ],
)
def test_a_vintage_checks_itself(periods, values, fault):
    with pytest.raises(DataError, match=fault):
        Vintage(SeriesInfo("X", "Q"), dt.date(2021, 1, 1), "user", np.array(periods, "M8[D]"), np.array(values))


def test_raw_bodies_are_archived_once_and_mended_when_loaded_again(store):
    raw = Raw(b"date,X\n", "x.csv")
    release = Release("x.csv", (vintage("X", series([1])),), (raw,))
    loading.load(store, release)
    archive.raw_path(store.home, raw.sha256).write_bytes(b"torn")
    loading.load(store, release)
    assert archive.raw_is_whole(store.home, raw.sha256)
    with store.read() as session:
        assert session.rows("SELECT origin, n_bytes FROM raw_files") == [("x.csv", 7)]
