"""Programs written against a release keep working: nothing in ``surface.json`` may go or change.

Record additions with ``python -m tests.promises.test_surface``, which never removes a line.
"""

import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import shockledger
from scripts import make_reference, python_reference
from shockledger.analytics.methods import METHODS, method_named
from shockledger.flows.analysis import study_files
from shockledger.flows.analysis.expanding import Family
from shockledger.reports import papers
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy

RECORD = Path(__file__).with_name("surface.json")

# Listed in a process of its own, since importing Prefect changes logging and the environment.
FLOWS = """
from shockledger.flows.service import pipelines
import inspect, prefect
for flow in vars(pipelines).values():
    if isinstance(flow, prefect.Flow):
        print(*(f"{flow.name}({name})" for name in inspect.signature(flow.fn).parameters), sep="\\n")
"""


def commands():
    for name, command in make_reference.commands().items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        yield f"{name} ({len(arguments)} arguments)"
        yield from (f"{name} {flag}" for one in command.params if one not in arguments for flag in one.opts)


def study_keys():
    yield from (f"any file: {path}" for path in Family.model_fields)
    common = dict(make_reference.keys(make_reference.Study))
    for method in ("any method", *METHODS):
        model = method_named(method).settings if method in METHODS else make_reference.Study
        for path, field in make_reference.keys(model):
            if method not in METHODS or path not in common:
                yield f"{method}: {path}"
                yield from (f"{method}: {path} = {choice}" for choice in make_reference.choices(field.annotation))


def arguments(name, function, skipped):
    for at, one in enumerate(inspect.signature(function).parameters.values() if inspect.isfunction(function) else ()):
        place = f"{at}: " if one.kind is one.POSITIONAL_OR_KEYWORD else ""
        yield from [f"{name}({place}{one.name})"] if at >= skipped else []


def python_names():
    for name in shockledger.__all__:
        exported = getattr(shockledger, name)
        yield name
        yield from arguments(name, exported, skipped=0)
        if inspect.isfunction(exported) or issubclass(exported, Exception):
            continue
        if dataclasses.is_dataclass(exported):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(exported))
        for member, value in inspect.getmembers(exported):
            if not member.startswith("_") or (member, name) == ("__init__", "Ledger") or member == "_repr_html_":
                yield f"{name}.{member}"
                yield from arguments(f"{name}.{member}", value, skipped=1)


def instance_attributes(ledger):
    """What is set on an object and not on its class, and the fields of what the verbs return."""
    load(ledger, economy(40))
    run = ledger.run(write_study(ledger, DEMAND_SUPPLY))
    for instance in (
        run,
        shockledger.fit(tomllib.loads(DEMAND_SUPPLY), economy(40)),
        shockledger.MissingSeriesError(""),
        shockledger.SourceError(""),
    ):
        yield from (f"{type(instance).__name__}.{name}" for name in vars(instance) if not name.startswith("_"))
    for returned in python_reference.RETURNED:
        names = {*dir(returned), *(field.name for field in dataclasses.fields(returned))}
        yield from (f"{returned.__name__}.{name}" for name in names if not name.startswith("_"))


def surface(ledger):
    columns = make_reference.sql_columns(ledger)
    flows = subprocess.run([sys.executable, "-c", FLOWS], capture_output=True, text=True, check=True).stdout
    found = {
        "commands": commands(),
        "study keys": study_keys(),
        "settings": dict(make_reference.settings_keys()),
        "built-in studies and papers": [*study_files.built_in(), *papers.names()],
        "python": [*python_names(), *instance_attributes(ledger)],
        "flows": flows.split(),
        "sql": (
            f"{table}.{name} {kind}"
            for table in columns
            if table not in make_reference.STORAGE
            for name, kind, _ in columns[table]
        ),
    }
    return {part: set(lines) for part, lines in found.items()}


def test_nothing_public_has_gone_and_additions_are_recorded(ledger):
    promised = json.loads(RECORD.read_text(encoding="utf-8"))
    for part, lines in surface(ledger).items():
        assert not set(promised[part]) - lines, f"a promise about {part} is broken"
        assert not lines - set(promised[part]), "record additions with: python -m tests.promises.test_surface"


if __name__ == "__main__":
    old = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}
    with tempfile.TemporaryDirectory() as home:
        new = {
            part: sorted(lines | set(old.get(part, ()))) for part, lines in surface(shockledger.Ledger(home)).items()
        }
    RECORD.write_text(json.dumps(new, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
