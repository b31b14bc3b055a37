"""Checking that a publisher's document has the shape that its reader relies on.

A reader declares the members that it needs, and reads them from the checked copy. So a malformed document is a
``DataError`` that names the place, and any other exception is a fault of ours.
"""

import datetime as dt
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, StrictFloat, StrictStr, ValidationError

from shockledger.domain.errors import DataError

Cell = StrictFloat | StrictStr | None
"""An observation's value as it is written: a number, text or nothing."""
Day = Annotated[str, AfterValidator(lambda text: dt.date.fromisoformat(text).isoformat())]
"""A date, kept as text such as 2020-01-31."""

_WANTED = {"model": "an object", "dict": "an object", "list": "a list", "string": "text", "int": "a whole number"}


def malformed(where: str, fault: str) -> DataError:
    """The error for a document that starts in a known layout, and then departs from it."""
    return DataError(
        f"{where} is not laid out as its format prescribes: {fault}. Get it again, or save its table as CSV."
    )


class Document(BaseModel):
    """The members of a JSON object that a reader needs. Others are ignored, and a code may be written as a number."""

    model_config = ConfigDict(coerce_numbers_to_str=True, defer_build=True)

    @classmethod
    def checked(cls, document: Any, where: str) -> Self:
        """The parsed JSON in this shape, or a ``DataError`` that names the member at fault."""
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            # Of a member that may take several forms, the form that fitted furthest is the one that was meant.
            fault = max(error.errors(), key=lambda fault: len(fault["loc"]))
        if fault["type"] == "missing":
            raise malformed(where, f"{_path(document, fault['loc'][:-1])} lacks {fault['loc'][-1]}")
        wanted = _WANTED.get(fault["type"].partition("_")[0])
        verdict = f"is not {wanted}" if wanted else "is not allowed"
        raise malformed(where, f"{fault['input']!r:.60} at {_path(document, fault['loc'])} {verdict}")


def _path(node: Any, steps: tuple[int | str, ...]) -> str:
    """The way to a member, as ``dimension/Tid/category``, without the names that pydantic gives to alternatives."""
    taken = []
    for step in steps:
        if (isinstance(node, dict) and step in node) or (isinstance(node, list) and isinstance(step, int)):
            node = node[step]  # type: ignore[index]
            taken.append(str(step))
    return "/".join(taken) or "its top level"
