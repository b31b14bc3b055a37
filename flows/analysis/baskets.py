"""Turning ``[basket] file`` into categories: a built-in basket, or the user's CSV."""

from pathlib import Path
from typing import Any

from shockledger.domain.errors import DataError, StudyError, did_you_mean, listing
from shockledger.ingest.baskets import read_categories
from shockledger.ingest.catalogue import pce
from shockledger.ingest.files.packing import read_bytes


def with_categories(basket: dict[str, Any], study_folder: Path, where: str) -> dict[str, Any]:
    """The table with its categories written in, so that a run's id covers them and needs no file later."""
    name = basket.get("file")
    if "categories" in basket or not isinstance(name, str):
        return basket  # Already written in, or a fault that validation will name.
    known = pce.baskets()
    if name.casefold() in known:
        return {"allow_absent": True, **basket, "categories": known[name.casefold()]}
    given = Path(name).expanduser()
    path = next((path for path in (study_folder / given, given) if path.is_file()), None)
    if path is None:
        hint = did_you_mean(name, known) or f" The built-in ones are {listing(known)}."
        raise StudyError(
            f"{where}: basket.file is '{name}', which is neither a built-in basket nor a file in "
            f"{study_folder.absolute()} or the current folder.{hint}"
        )
    try:
        return {**basket, "categories": read_categories(path, read_bytes(path))}
    except DataError as error:
        raise StudyError(str(error)) from None  # The basket is part of the study.
