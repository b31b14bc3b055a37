"""The base of every TOML-backed setting: frozen, strict about keys, and plain in its complaints."""

import re
import tomllib
import types
import typing
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.fields import FieldInfo

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.periods import parse_frequency, parse_period, period_label
from shockledger.domain.toml_advice import advice, mended_value


def _normal_label(label: str, info: ValidationInfo) -> str:
    try:
        return period_label(*parse_period(label, among=info.context))
    except StudyError as error:
        raise ValueError(str(error)) from None


PeriodLabel = Annotated[str, BeforeValidator(str), AfterValidator(_normal_label)]
"""A period in any spelling, kept in the standard one. TOML years and dates are accepted too."""

IN_WORDS = BeforeValidator(lambda given: (isinstance(given, str) and parse_frequency(given)) or given)
"""Lets a frequency be written as ``q`` or ``quarterly``, and keeps it as ``Q``."""

ModelFrequency = Annotated[Literal["M", "Q", "A"], IN_WORDS]


def _unquoted(given: Any) -> Any:
    with suppress(ValueError):
        return float(given) if isinstance(given, str) else given
    return given


UNQUOTED = BeforeValidator(_unquoted)
"""Lets a key that is strict, so as to refuse `true`, take `"0.2"` as other numbers do."""


def added(default: Any, **constraints: Any) -> Any:
    """Declare a study key that the first release lacked, as in ``ragged_edge: bool = added(False)``.

    At its default the key is neither stored nor hashed, so studies that do not use it keep their run ids.
    ``constraints`` go to pydantic's ``Field``.
    """
    return Field(default, exclude_if=lambda value: value == default, **constraints)


class Settings(BaseModel):
    """A table of a TOML file. Give each field a docstring: the manual's reference is made from them."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            fields = {field.alias or name: field for name, field in cls.model_fields.items()}
            for name, value in given.items():
                if name not in fields:
                    hint = _table_with(name, fields) or did_you_mean(str(name), fields)
                    hint = hint or f" The keys here are {listing(fields, 30)}."
                    raise ValueError(f"unknown key '{name}'.{hint}")
                if isinstance(value, bool) and _is_number(fields[name].annotation):
                    raise ValueError(f"'{name}' must be a number, not {str(value).lower()}.")
        return given

    @classmethod
    def stated_frequency(cls, given: dict[str, Any]) -> str | None:
        """The frequency that a parsed file shows, which tells whether its ``2019:4`` is a month or a quarter."""
        return None

    @classmethod
    def read(cls, given: dict[str, Any], where: str) -> Self:
        """Validate a parsed file, reporting its first fault as one message."""
        try:
            return cls.model_validate(given, context=cls.stated_frequency(given))
        except ValidationError as error:
            raise StudyError(f"{where}: {_first_fault(error, given)}") from None


def _table_with(key: str, fields: dict[str, FieldInfo]) -> str:
    """A hint for a key that belongs one table further down, or nothing."""
    owners = [
        f"'{name}.{key}'"
        for name, field in fields.items()
        for kind in (field.annotation, *typing.get_args(field.annotation))
        if typing.get_origin(field.annotation) not in (dict, list)
        and isinstance(kind, type)
        and issubclass(kind, Settings)
        and key in kind.model_fields
    ]
    return f" Did you mean {' or '.join(owners)}?" if owners else ""


def _is_number(annotation: Any) -> bool:
    if typing.get_origin(annotation) is Annotated:
        return _is_number(typing.get_args(annotation)[0])
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        return all(_is_number(part) for part in typing.get_args(annotation) if part is not type(None))
    return annotation in (int, float)


def _key_path(location: tuple[int | str, ...], given: Any, missing: bool) -> str:
    """Pydantic's location without the names that it gives to the members of a union."""
    path = ""
    for step in location:
        if isinstance(given, dict) and step in given:
            path, given = f"{path}.{step}", given[step]
        elif isinstance(given, list) and isinstance(step, int) and step < len(given):
            path, given = f"{path}[{step}]", given[step]
        elif missing and step == location[-1] and isinstance(step, str):
            path = f"{path}.{step}"
    return path.lstrip(".")


def _wanted(complaint: str) -> str:
    """What pydantic expected, in TOML's words."""
    wanted = complaint.removeprefix("Input should be ").partition(", unable to")[0]
    if wanted.endswith("instance of Variable"):
        return 'a table, such as { series = "GDPC1", transform = "dlog" }'
    return "a table" if wanted.startswith("a valid dictionary") else wanted.replace("a valid integer", "a whole number")


def _how_to_write(found: Any, wanted: list[str]) -> str:
    """A hint for a value that was read as text, as ``--set`` reads whatever is not TOML, or that should have been."""
    if not isinstance(found, str):
        is_bare = "a valid string" in wanted and not isinstance(found, list | dict)
        return " Put it in quotation marks." * is_bare
    if found.lower() in ("none", "null"):
        return " For the default, remove the key, or give --set nothing after the =."
    mended = mended_value(found)
    if mended and mended.startswith('"') and {"a valid list", "a valid tuple"} & set(wanted):
        mended = mended_value(f"[{found}]")
    return f" Write: {mended}" if mended and not mended.startswith(('"', "'")) and mended != found else ""


def _first_fault(error: ValidationError, given: dict[str, Any]) -> str:
    faults = [(_key_path(e["loc"], given, e["type"] == "missing"), e) for e in error.errors()]
    path, first = faults[0]
    prefix = f"{path}: " if path else ""
    if first["type"] == "missing":
        return f"'{path}' is missing or incomplete. Add it."
    for other_path, fault in faults:
        if other_path == path and fault["type"] == "value_error":
            return prefix + fault["msg"].removeprefix("Value error, ")
    wanted = [_wanted(fault["msg"]) for other, fault in faults if other == path]
    if first["msg"].startswith("Input should be "):
        choices = ", or ".join(dict.fromkeys(wanted))
        return f"{prefix}found {first['input']!r}, but it should be {choices}.{_how_to_write(first['input'], wanted)}"
    return f"{prefix}found {first['input']!r}. {first['msg']}."


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file as editors save it, byte-order mark included."""
    try:
        body = path.read_bytes()
        text = body.decode("utf-16" if body[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        lines = re.split(r"\r\n?|\n", text)
        return tomllib.loads("\n".join(lines))
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError as error:
        line = body[: error.start].count(b"\n") + 1
        raise StudyError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise StudyError(f"{path} is not valid TOML: {error}. {advice(str(error), lines)}") from None
