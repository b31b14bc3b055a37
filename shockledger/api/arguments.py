"""Refusing an argument of the wrong kind in plain words. The annotations say what is accepted."""

import datetime as dt
import functools
import inspect
import numbers
import os
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

from shockledger.domain.errors import StudyError

Function = TypeVar("Function", bound=Callable[..., Any])

_WORDS: dict[Any, str] = {
    str: "text",
    int: "a whole number",
    dt.date: "a date",
    os.PathLike: "a path",
    Callable: "a function",
    types.NoneType: "None",
}


def _accepts(kind: Any, value: Any) -> bool:
    origin, parts = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return any(_accepts(part, value) for part in parts)
    if origin in (Any, bool) or not isinstance(origin, type):
        return True  # Anything is true or false, and data have a reader of their own, which says more.
    if origin is dt.date:
        return not isinstance(value, Iterable)  # A year or a pandas period will do.
    if origin in (Mapping, Sequence) and isinstance(value, str | list | tuple) and not value:
        return True
    if origin is Mapping:
        pairs = value.items() if isinstance(value, Mapping) else None
        return pairs is not None and all(isinstance(key, str) and _accepts(parts[1], item) for key, item in pairs)
    if origin is Sequence:
        items = value if isinstance(value, list | tuple) else ()  # An iterator must not be used up.
        return (
            isinstance(value, Iterable) and not isinstance(value, str) and all(_accepts(parts[0], one) for one in items)
        )
    return isinstance(value, numbers.Integral if origin is int else origin)


def _words(kind: Any) -> str:
    origin, parts = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        *first, last = map(_words, parts)
        return f"{', '.join(first)} or {last}"
    if origin is Mapping:
        return "a dict with text as keys" + " and as values" * (parts[1] is str)
    return f"a list of {_words(parts[0])}" if origin is Sequence else _WORDS.get(origin, f"a {origin.__name__}")


def checked(function: Function) -> Function:
    """Raise a ``StudyError`` for an argument that its annotation does not allow."""

    @functools.wraps(function)
    def check(*arguments: Any, **options: Any) -> Any:
        signature = inspect.signature(function)
        for name, given in signature.bind(*arguments, **options).arguments.items():
            parameter = signature.parameters[name]
            if parameter.annotation is parameter.empty:
                continue
            for value in given if parameter.kind is parameter.VAR_POSITIONAL else [given]:
                if not _accepts(parameter.annotation, value):
                    is_short = len(shown := repr(value)) <= 40 and "\n" not in shown
                    raise StudyError(
                        f"{function.__name__.replace('__init__', 'Ledger')}(): '{name}' is given as "
                        f"{shown if is_short else type(value).__name__}. It takes {_words(parameter.annotation)}."
                    )
        return function(*arguments, **options)

    return cast(Function, check)
