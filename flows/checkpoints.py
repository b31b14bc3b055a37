"""Keeping the finished pieces of a long run, so that an interrupted one resumes."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from domain.files import file_stem, write_bytes
from domain.work import Item, Outcome, Workers


@dataclass(frozen=True)
class Resuming(Workers):
    """Workers that save each outcome mapped with ``keep`` in a folder that belongs to one run id."""

    inner: Workers = field(default_factory=Workers)
    folder: Path = field(default_factory=Path)

    @classmethod
    def around(cls, inner: Workers, folder: Path) -> "Resuming":
        return cls(inner.threads, inner.progress, inner, folder)

    def completed(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], *, label: str
    ) -> Iterator[tuple[int, Outcome]]:
        return self.inner.completed(function, items, label=label)

    def map(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], *, label: str, keep: bool = False
    ) -> list[Outcome]:
        if not keep:
            return self.inner.map(function, items, label=label)
        paths = [self.folder / f"{file_stem(label)}-{position}.pickle" for position in range(len(items))]
        outcomes = {at: pickle.loads(path.read_bytes()) for at, path in enumerate(paths) if path.exists()}
        left = [position for position in range(len(items)) if position not in outcomes]
        for done, outcome in self.completed(function, [items[position] for position in left], label=label):
            write_bytes(paths[left[done]], pickle.dumps(outcome))
            outcomes[left[done]] = outcome
        return [outcomes[position] for position in range(len(items))]
