"""A study keeps its ids from release to release, or users' runs are repeated and their real-time history is cut.

``run_ids.json`` holds both ids of every built-in study, and every study key with its default, in order. Record
additions with ``python -m tests.promises.test_run_ids``, which never changes an id.
"""

import datetime as dt
import json
from functools import cache
from pathlib import Path

import pytest
from pydantic import Field, create_model

from scripts import make_reference
from shockledger.analytics.methods import METHODS, method_named
from shockledger.domain.home import Home
from shockledger.domain.releases import Pin
from shockledger.domain.settings import Settings, added
from shockledger.flows.analysis import pinning, studies, study_files

RECORD = Path(__file__).with_name("run_ids.json")
PINS = tuple(Pin(name, name * 24, dt.date(2024, 1, 31), "Q", "user") for name in "ab")


def ids(study):
    info = pinning.identify(studies.Resolved(study, False, ""), PINS)
    return f"{info.settings_id} {info.run_id}"


@cache
def built_in():
    """Every built-in study by name, with one for each country of a file."""
    members = (member for name in study_files.built_in() for member in studies.expand(Home(Path("nowhere")), name))
    return {member.name: member.resolve().study for member in members}


def keys(model):
    """Each key as ``path = default``, in the order in which it is hashed, and whether a study may omit it unhashed."""
    for path, field in make_reference.keys(model):
        default = "required" if field.is_required() else field.get_default(call_default_factory=True)
        is_omitted = default is None or bool(field.exclude_if and field.exclude_if(default))
        yield f"{path} = {'table' if isinstance(default, Settings) else default!r}", is_omitted


def key_faults(model, released):
    found = list(keys(model))
    remaining = (line for line, _ in found)
    if lost := next((line for line in released if line not in remaining), None):
        yield f"{lost}: has gone, moved or changed its default"
    tables = {line.split(" = ")[0].rpartition(".")[0] for line in released}
    for at, (line, is_omitted) in enumerate(found):
        table = line.split(" = ")[0].rpartition(".")[0]
        # A further kind of a table, such as one of [derived], is in no older study, and neither are its keys.
        kind = f"{table}.kind = 'required'"
        is_of_new_kind = [earlier for earlier, _ in found[:at]].count(kind) > released.count(kind)
        if line not in released and not is_omitted and table in tables and not is_of_new_kind:
            yield f"{line}: declare it with added()"


@pytest.fixture(scope="module")
def record():
    return json.loads(RECORD.read_text(encoding="utf-8"))


def test_every_built_in_study_keeps_both_ids(record):
    assert {name: ids(study) for name, study in built_in().items()} == record["ids"]


@pytest.mark.parametrize("method", METHODS)
def test_keys_keep_their_order_and_defaults_and_new_ones_are_not_hashed(method, record):
    model = method_named(method).settings
    assert not list(key_faults(model, record["keys"][method]))
    assert [line for line, _ in keys(model)] == record["keys"][method], "run: python -m tests.promises.test_run_ids"


class Extra(Settings):
    size: int = 3


def extended(study, **fields):
    """The study's model, with more keys at the top and in ``[sample]``."""
    sample = create_model("Sample", __base__=type(study.sample), **fields)
    return create_model("Later", __base__=type(study), sample=(sample, Field(default_factory=sample)), **fields)


def test_an_added_key_changes_ids_only_when_it_is_used(record):
    fields = {"ragged": (bool, added(False)), "names": (list[str], added([])), "extra": (Extra, added(Extra()))}
    for name, study in {study.method: (name, study) for name, study in built_in().items()}.values():
        model, spec = extended(study, **fields), studies.spec_of(study)
        assert not list(key_faults(model, record["keys"][study.method]))
        for written_out in ({}, {"ragged": False, "names": [], "extra": {"size": 3}}):
            assert ids(model.read(spec | written_out, name)) == record["ids"][name]
        for used in ({"ragged": True}, {"names": ["x"]}, {"extra": {"size": 4}}):
            later = model.read(spec | used, name)
            assert not set(ids(later).split()) & set(record["ids"][name].split())
            assert model.read(studies.spec_of(later), name) == later


def test_a_key_that_is_added_carelessly_is_named(record):
    model = extended(built_in()["demo-us"], ragged=(bool, False), seed=(int, 2))
    faults = list(key_faults(model, record["keys"]["svar"]))
    assert "seed = 1: has gone, moved or changed its default" in faults
    assert "sample.ragged = False: declare it with added()" in faults


if __name__ == "__main__":
    old = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {"ids": {}, "keys": {}}
    models = {method: method_named(method).settings for method in METHODS}
    if broken := [fault for method in old["keys"] for fault in key_faults(models[method], old["keys"][method])]:
        raise SystemExit("\n".join(broken))
    new = {
        "ids": {name: ids(study) for name, study in built_in().items()} | old["ids"],
        "keys": {method: [line for line, _ in keys(model)] for method, model in models.items()},
    }
    RECORD.write_text(json.dumps(new, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
