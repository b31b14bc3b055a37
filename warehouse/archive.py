"""Files beside the store, named by their hash: raw bodies and posterior draws.

They are written before the rows that point to them are committed, so a crash leaves at most an unused file.
"""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import numpy.typing as npt

from shockledger.domain.errors import WarehouseError
from shockledger.domain.files import write_bytes
from shockledger.domain.home import Home
from shockledger.domain.releases import Raw

Arrays = Mapping[str, npt.NDArray[np.generic]]


def raw_path(home: Home, sha256: str) -> Path:
    """Where the body with this hash is kept, compressed."""
    return home.raw / f"{sha256}.gz"


def draws_path(home: Home, sha256: str) -> Path:
    """Where the bundle of draws with this hash is kept."""
    return home.draws / f"{sha256}.npz"


def save_raw(home: Home, raw: Raw) -> None:
    """Archive a body, unless a whole copy is there. A damaged copy is replaced."""
    if not raw_is_whole(home, raw.sha256):
        write_bytes(raw_path(home, raw.sha256), gzip.compress(raw.body, compresslevel=3, mtime=0))


def raw_is_whole(home: Home, sha256: str) -> bool:
    """Whether the archived body exists and still has its hash."""
    try:
        with gzip.open(raw_path(home, sha256)) as body:
            return hashlib.file_digest(body, "sha256").hexdigest() == sha256
    except (OSError, EOFError, zlib.error):
        return False


@dataclass(frozen=True)
class Bundle:
    """An ``.npz`` file whose bytes depend on its arrays alone."""

    body: bytes
    sha256: str


def bundle_of(arrays: Arrays) -> Bundle | None:
    """The arrays as one file's bytes; None if there are none."""
    if not arrays:
        return None
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as bundle:
        for name, array in sorted(arrays.items()):
            with bundle.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, np.asarray(array, order="C"), allow_pickle=False)
    body = buffer.getvalue()
    return Bundle(body, hashlib.sha256(body).hexdigest())


def save_draws(home: Home, bundles: Iterable[Bundle]) -> None:
    """Write each bundle under its hash, before the runs that point to it are stored."""
    for bundle in bundles:
        write_bytes(draws_path(home, bundle.sha256), bundle.body)


def stored_draws(home: Home) -> list[str]:
    """The hash in the name of each file of draws. Files of other names are not ours."""
    return [path.stem for path in home.draws.glob("*.npz") if re.fullmatch("[0-9a-f]{64}", path.stem)]


def draws_are_whole(home: Home, sha256: str) -> bool:
    """Whether the file of draws exists and still has its hash."""
    try:
        with draws_path(home, sha256).open("rb") as body:
            return hashlib.file_digest(body, "sha256").hexdigest() == sha256
    except OSError:
        return False


def load_draws(home: Home, sha256: str) -> Arrays:
    """The arrays of a bundle by name. One that is missing or changed is refused."""
    if not draws_are_whole(home, sha256):
        raise WarehouseError(f"{draws_path(home, sha256)} is missing or changed. Rebuild it with 'shockledger verify'.")
    with np.load(draws_path(home, sha256), allow_pickle=False) as bundle:
        return dict(bundle)
