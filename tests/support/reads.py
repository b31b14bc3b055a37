"""Noting which rows of a run a piece of a page reads, so that it is made again only when one of them has gone."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from shockledger.domain.results import Run
from shockledger.reports import parts
from shockledger.reports.methods import narrator


class _Tables(Mapping):
    """A table that is reached directly, and not through ``Run.rows``, counts as read whole."""

    def __init__(self, tables, read):
        self._tables, self._read = tables, read

    def __getitem__(self, name):
        self._read[name].update(self._tables[name].index)
        return self._tables[name]

    def __iter__(self):
        return iter(self._tables)

    def __len__(self):
        return len(self._tables)


@dataclass(frozen=True, eq=False)
class Watched(Run):
    """A run whose ``read`` collects the labels of the rows that it has given out, by table."""

    plain: Run | None = None
    read: dict = field(default_factory=dict)

    @classmethod
    def of(cls, run):
        read = defaultdict(set)
        return cls(run.info, _Tables(run.tables, read), run.given_outline, run.ranking, run, read)

    def rows(self, table, **where):
        rows = self.plain.rows(table, **where)
        self.read[table].update(rows.index)
        return rows

    def differs(self, older, table, labels):
        """Whether anything that was read is otherwise in an older run, which lacks these rows."""
        return not (self.read[table].isdisjoint(labels) and older.ranking.equals(self.ranking))


class Reusing:
    """Stands in for ``parts.sections``: first on a ``Watched`` run, and then on that run less the rows in ``gone``.

    A part is a function of the rows that it reads, and of those that were read to choose the parts. If all of them
    are still there, it gives the blocks that it gave before.
    """

    def __init__(self, run):
        self._sections, self._made, self.gone = parts.sections, {}, None
        self._chosen_from = Watched.of(run)
        narrator(run.info.method).chapters(self._chosen_from)

    def __call__(self, run, chapters):
        if self.gone and self._chosen_from.differs(run, *self.gone):
            return self._sections(run, chapters)
        wrap = self._noted if self.gone is None else self._reused
        wrapped = {title: [wrap((title, at), part) for at, part in enumerate(own)] for title, own in chapters.items()}
        return self._sections(run, wrapped)

    def _noted(self, place, part):
        def make(run):
            run.read.clear()
            blocks = parts.blocks_of(part, run)
            self._made[place] = blocks, replace(run, read=run.read.copy())
            return blocks

        return make

    def _reused(self, place, part):
        blocks, watched = self._made[place]
        return lambda run: part(run) if watched.differs(run, *self.gone) else blocks
