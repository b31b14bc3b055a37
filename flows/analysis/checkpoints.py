"""Keeping the finished pieces of a long run, so that an interrupted one resumes."""

import pickle
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from shockledger.domain.files import file_stem, write_bytes
from shockledger.domain.work import Item, Outcome, Workers


@dataclass(frozen=True)
class Resuming(Workers):
    """Workers that save each outcome mapped with ``keep`` in a folder that belongs to one run id."""

    inner: Workers = field(default_factory=Workers)
    folder: Path = field(default_factory=Path)

    @classmethod
    def around(cls, inner: Workers, folder: Path) -> "Resuming":
        """Wrap other workers, which go on doing the work."""
        return cls(inner.threads, inner.progress, inner, folder)

    def completed(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], *, label: str
    ) -> Iterator[tuple[int, Outcome]]:
        """Jobs run wherever the inner workers run them."""
        return self.inner.completed(function, items, label=label)

    def map(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], *, label: str, keep: bool = False
    ) -> list[Outcome]:
        """With ``keep``, outcomes found in the folder are read, and the others are saved there as they finish."""
        if not keep:
            return self.inner.map(function, items, label=label)
        # Labels hold users' text, so two of them can have one stem.
        stem = f"{file_stem(label)}-{zlib.crc32(label.encode()):08x}"
        paths = [self.folder / f"{stem}-{position}.pickle" for position in range(len(items))]
        outcomes: dict[int, Outcome] = {}
        for position, path in enumerate(paths):
            # A piece that is absent or cannot be read is computed again, to the same numbers.
            with suppress(OSError, EOFError, pickle.UnpicklingError, AttributeError, ImportError):
                outcomes[position] = pickle.loads(path.read_bytes())
        left = [position for position in range(len(items)) if position not in outcomes]
        for done, outcome in self.completed(function, [items[position] for position in left], label=label):
            write_bytes(paths[left[done]], pickle.dumps(outcome, protocol=5))
            outcomes[left[done]] = outcome
        return [outcomes[position] for position in range(len(items))]
