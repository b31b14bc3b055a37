"""Write the manual's reference pages from the code: ``make docs``. A test fails when they are out of date."""

import inspect
import re
import sys
import tempfile
import types
import typing
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import tomlkit
import typer.main
from pydantic.fields import FieldInfo

from scripts import limits_reference
from scripts.python_reference import python_page
from shockledger import Ledger
from shockledger.analytics.methods import METHODS, method_named
from shockledger.analytics.series.derived import Derived
from shockledger.analytics.study import Study, Variable
from shockledger.cli import app
from shockledger.domain.settings import Settings
from shockledger.domain.tables import SUMMARY
from shockledger.flows.analysis.expanding import Family
from shockledger.flows.compute import Compute
from shockledger.flows.data.guarding import GuardSettings
from shockledger.flows.data.importing import ImportSettings
from shockledger.flows.data.network import Network
from shockledger.flows.output.briefing import BriefingSettings
from shockledger.flows.service.settings import Serve
from shockledger.ingest.catalogue.entries import SeriesSettings

DOCS = Path(__file__).parent.parent / "docs"

STORAGE = (
    "observations",
    "run_records",
    "run_requests",
    "score_inputs",
    "score_records",
    "score_requests",
    "variant_records",
    "vintage_events",
    "vintage_records",
)
"""Tables behind the views. They are not part of the public interface."""

SETTINGS: dict[str, type[Settings]] = {
    "briefing.": BriefingSettings,
    "compute.": Compute,
    "guard.": GuardSettings,
    "import.": ImportSettings,
    "network.": Network,
    "series.NAME.": SeriesSettings,
    "serve.": Serve,
}

STUDIES_INTRODUCTION = """# Study files

A study is a TOML file; `shockledger new NAME --method METHOD` starts one. An unknown key is an error. A period is
written `2020`, `"2020Q1"` or `"2020M01"`, or in another spelling that [import](importing.md) reads, such as
`"Q1 2020"` or `"Jan 2020"`; `"2020:1"` is a month or a quarter as `[sample]` shows. A frequency may be a word:
`"quarterly"`. The spelling does not change the run id.

`--set key.path=VALUE` overrides a key for one run, and an empty value removes it. [Limits](limits.md) has the caps on
draws, lags and horizons. This page is generated from the code.
"""
SQL_INTRODUCTION = """# SQL

Open `warehouse.duckdb` read-only from any DuckDB client, or use `shockledger sql`. The same comments are in the
database. `period` is a period's first day, and horizon 0 is impact. This page is generated from the schema.

`as_of(date)` gives `series, period, value` for every series as known on a date. After `ATTACH`, say `USE` first.

```sql
SELECT period, value FROM as_of('2010-01-01') WHERE series = 'SAMPLE_UK_GDP' ORDER BY period DESC LIMIT 4
```
"""


def table(headings: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    """A Markdown table."""
    lines = [headings, ("---",) * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def nested_models(annotation: Any, path: str) -> Iterator[tuple[str, type[Settings]]]:
    """The settings tables inside a field's type, each with the path of its keys."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if inspect.isclass(annotation) and issubclass(annotation, Settings):
        yield path, annotation
    elif origin is dict:
        yield from nested_models(parts[1], f"{path}.NAME")
    elif origin in (list, tuple):
        yield from nested_models(parts[0], f"{path}[]")
    elif origin in (typing.Union, types.UnionType, typing.Annotated):
        for part in parts:
            yield from nested_models(part, path)


def choices(annotation: Any) -> list[Any]:
    """The literal values that a key's type allows."""
    parts = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return list(parts)
    if typing.get_origin(annotation) in (typing.Union, types.UnionType, typing.Annotated):
        return [choice for part in parts for choice in choices(part)]
    return []


def keys(model: type[Settings], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every key of a table and of the tables inside it, by dotted path."""
    for name, field in model.model_fields.items():
        path = prefix + (field.alias or name)
        yield path, field
        for inner_path, inner in nested_models(field.annotation, path):
            yield from keys(inner, f"{inner_path}.")


def code(value: Any) -> str:
    """A value as TOML writes it, in backquotes."""
    return f"`{tomlkit.item(list(value) if isinstance(value, tuple) else value).as_string()}`"


def key_rows(found: Iterator[tuple[str, FieldInfo]]) -> list[tuple[str, ...]]:
    """Each key with its default and its meaning."""
    rows: list[tuple[str, ...]] = []
    for path, field in found:
        inner = [model for _, model in nested_models(field.annotation, path)]
        meaning = field.description or (inner[0].__doc__ if len(inner) == 1 else None)
        if inner and not meaning:
            continue
        listed = ", ".join(map(code, choices(field.annotation)))
        if listed and not all(str(choice).lower() in (meaning or "").lower() for choice in choices(field.annotation)):
            meaning = f"{meaning or ''} Choices: {listed}."
        plain = not (inner or field.default_factory or field.default in (None, [], {}, ()))
        rows.append(
            (f"`{path}`", "required" if field.is_required() else code(field.default) if plain else "", meaning or "")
        )
    return rows


def key_table(found: Iterator[tuple[str, FieldInfo]]) -> str:
    """Those rows under their headings."""
    return table(("Key", "Default", "Meaning"), key_rows(found))


def study_page() -> str:
    """The keys that all methods share, the derived series, then each method's own keys."""
    common = ((path, field) for path, field in keys(Study) if not path.startswith("derived."))
    parts = [STUDIES_INTRODUCTION, "## Every method\n", key_table(common), "\n## One file, several studies\n"]
    parts += ["[Families of studies](families.md) has examples.\n", key_table(keys(Family)), "\n## A variable\n"]
    parts += [key_table(keys(Variable, "variables.NAME.")), "\n## Derived series\n"]
    parts.append(
        "Declare one as `[derived.NAME]` with a `kind`, and use its name as any series'. Operands of different "
        'frequencies are averaged to the lowest. Each kind takes `vintage = "latest"` too.'
    )
    for _, model in nested_models(Derived, ""):
        (kind,) = choices(model.model_fields["kind"].annotation)
        own = ((path, field) for path, field in keys(model) if path not in ("kind", "vintage"))
        parts += [f'\n### `kind = "{kind}"`\n', inspect.cleandoc(model.__doc__ or "") + "\n", key_table(own)]
    shared = tuple(Study.model_fields)
    for name in METHODS:
        own = (
            (path, field)
            for path, field in keys(method_named(name).settings)
            if path.split(".")[0] not in shared
            and not (path.startswith("variables.NAME.") and path.split(".")[2] in Variable.model_fields)
        )
        parts += [f'\n## `method = "{name}"`\n', key_table(own)]
    return "\n".join(parts) + "\n"


def settings_keys() -> Iterator[tuple[str, FieldInfo]]:
    """Every key of ``shockledger.toml``, by dotted path."""
    for prefix, model in SETTINGS.items():
        # The options of an import are the same wherever they are given, so they are listed once.
        yield from (
            (path, field) for path, field in keys(model, prefix) if not re.search(r"(files.NAME|options)\.", path)
        )


def settings_page() -> str:
    """The keys of ``shockledger.toml``."""
    introduction = (
        "`shockledger.toml` in the home folder is optional, as are its tables. This page is generated from the code."
    )
    return f"# Settings\n\n{introduction}\n\n{key_table(settings_keys())}\n"


def limits_page() -> str:
    """One table of all limits."""
    places = {f"`{name}`": keys(method_named(name).settings) for name in METHODS} | {"Settings": settings_keys()}
    return f"{limits_reference.INTRODUCTION}\n{table(('Where', 'What', 'At most'), limits_reference.rows(places))}\n"


def sql_columns(ledger: Ledger) -> dict[str, list[tuple[str, str, str]]]:
    """Name, type and comment of each column, by table or view."""
    rows = ledger.sql(
        """SELECT table_name, column_name, data_type, comment FROM duckdb_columns()
           WHERE NOT internal AND table_name <> 'alembic_version' ORDER BY table_name, column_index"""
    )
    return {name: list(own.iloc[:, 1:].itertuples(index=False, name=None)) for name, own in rows.groupby("table_name")}


def sql_page(ledger: Ledger) -> str:
    """Each public table and view, from the comments in the database."""
    comments = dict(
        ledger.sql(
            "SELECT table_name, comment FROM duckdb_tables() UNION ALL SELECT view_name, comment FROM duckdb_views()"
        ).to_numpy()
    )
    columns, summary = sql_columns(ledger), [column.name for column in SUMMARY]
    copies = {
        "latest_decompositions": "decompositions",
        "latest_runs": "runs",
        "current_runs": "runs",
        "real_time_runs": "runs",
    }
    headings = ("Column", "Type", "Meaning")
    parts = [SQL_INTRODUCTION, "## Summary columns\n", "Most result tables have these; NULL where a method has none.\n"]
    parts.append(table(headings, [(f"`{name}`", *rest) for name, *rest in columns["statistics"] if name in summary]))
    for name, own in columns.items():
        if name in STORAGE:
            continue
        summarised = set(summary) <= {column[0] for column in own}
        inherited = [column[0] for column in columns[copies[name]]] if name in copies else summary * summarised
        extra = (
            f" It has the columns of `{copies[name]}`." if name in copies else " With the summary columns." * summarised
        )
        parts.append(f"\n## `{name}`\n\n{comments[name]}{extra}")
        if rows := [(f"`{column}`", *rest) for column, *rest in own if column not in inherited]:
            parts.append("\n" + table(headings, rows))
    parts.append(
        f"\nThe tables {', '.join(f'`{name}`' for name in STORAGE)} are the storage behind these views, and may change."
    )
    return "\n".join(parts) + "\n"


def commands() -> dict[str, Any]:
    """Each command by name; the empty name holds the options that come before any."""
    group: Any = typer.main.get_command(app)
    return {"": group, **group.commands}


def command_page() -> str:
    """Each command with its options, from its help."""
    parts = [
        "# Commands\n\nResults go to standard output; progress and warnings to standard error. A failure exits with a "
        "non-zero status and one\nmessage. In Python, `shockledger.Ledger(home)` has a method for each command. "
        "This page is generated from the code."
    ]
    for name, command in commands().items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        usage = " ".join(
            one.metavar or (one.name.upper() if one.required else f"[{one.name.upper()}]") for one in arguments
        )
        title = f"`{f'{name} {usage}'.strip()}`\n\n{inspect.cleandoc(command.help)}" if name else "Before any command"
        parts.append(f"\n## {title}")
        rows = [
            (f"`{one.opts[0]} {one.metavar or ''}`".replace(" `", "`"), one.help or "")
            for one in command.params
            if one not in arguments and not getattr(one, "hidden", False)
        ]
        parts += ["\n" + table(("Option", "Meaning"), rows)] if rows else []
    return "\n".join(parts) + "\n"


def pages() -> dict[Path, str]:
    """The text that each generated page should have."""
    with tempfile.TemporaryDirectory() as home:
        sql = sql_page(Ledger(home))
    return {
        DOCS / "study-files.md": study_page(),
        DOCS / "settings.md": settings_page(),
        DOCS / "limits.md": limits_page(),
        DOCS / "sql.md": sql,
        DOCS / "commands.md": command_page(),
        DOCS / "python.md": python_page(),
    }


if __name__ == "__main__":
    for target, text in pages().items():
        target.write_text(text, encoding="utf-8")
        print(target, file=sys.stderr)
