"""Opening compressed files and archives in memory, without ever unpacking more than the limit."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from shockledger.domain.errors import DataError
from shockledger.ingest import limits
from shockledger.ingest.files.text import storable

_DATA_SUFFIX = re.compile(r"\.(csv|tsv|tab|txt|dat|dta|xls[xmb]?|ods|parquet|json|xml|mat|t?gz|bz2|xz|zip|tar)", re.I)

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
}
FAULTS = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


def read_bytes(path: Path) -> bytes:
    """A file's content, unless it is unreadable or beyond the limit on size."""
    try:
        limits.require(path.stat().st_size, limits.BYTES, "bytes", str(path))
        with path.open("rb") as file:
            return file.read(limits.BYTES + 1)
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def is_data_file(name: str) -> bool:
    """Whether a file found in a folder or an archive is worth reading."""
    path = PurePosixPath(name)
    aside = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return bool(_DATA_SUFFIX.fullmatch(path.suffix)) and not aside and not path.name.lower().startswith("readme")


def unpack(name: str, body: bytes) -> list[tuple[str, bytes]]:
    """The plain files within, by name. A plain file, or a workbook, is itself."""
    limits.require(len(body), limits.BYTES, "bytes", name)
    try:
        return list(_Unpacker(name).files(name, body, 0))
    except FAULTS as error:
        raise DataError(f"{name} cannot be unpacked: {error}. It may be cut short; get it again.") from None


class _Unpacker:
    def __init__(self, where: str) -> None:
        self.where, self.bytes, self.members = where, 0, 0

    def files(self, name: str, body: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        limits.require(depth, limits.PACKING, "layers of packing", self.where)
        opener = next((opener for mark, opener in _STREAMS.items() if body.startswith(mark)), None)
        if opener:
            stem, _, suffix = name.rpartition(".")
            inner = stem if suffix.lower() in ("gz", "bz2", "xz") else name
            yield from self.files(inner, self._inflate(opener(io.BytesIO(body))), depth + 1)
        elif body.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(body))
            members = archive.infolist()
            self._count(sum(member.file_size for member in members), len(members))
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                yield name, body
                return
            for member in members:
                if is_data_file(member.filename):
                    yield from self.files(f"{name}/{member.filename}", archive.read(member), depth + 1)
        elif body[257:262] == b"ustar":
            with tarfile.open(fileobj=io.BytesIO(body), mode="r:") as bundle:
                for entry in bundle:
                    self._count(entry.size if entry.issparse() else 0, 1)
                    if entry.isfile() and is_data_file(entry.name) and (stream := bundle.extractfile(entry)):
                        yield from self.files(f"{name}/{storable(entry.name)}", stream.read(), depth + 1)
        else:
            yield name, body

    def _inflate(self, stream: Any) -> bytes:
        chunks = []
        while chunk := stream.read(1 << 22):
            self._count(len(chunk), 0)
            chunks.append(chunk)
        return b"".join(chunks)

    def _count(self, size: int, members: int) -> None:
        self.bytes += size
        self.members += members
        limits.require(self.bytes, limits.BYTES, "bytes when unpacked", self.where)
        limits.require(self.members, limits.MEMBERS, "files in it", self.where)
