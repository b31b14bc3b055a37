"""Accept-reject in stages: a tree of tries under each reduced form.

Plain accept-reject draws a reduced form and a whole rotation, and starts again when anything fails. Here every success
of a stage, be it a reduced form or some columns, gives the next stage a fixed number of tries. Each path through the
tree is a plain candidate, so the leaves that pass have the plain law. So have those whose columns were matched to the
shocks in another order or sign, if each weighs as many plain candidates as it stands for. The costs of the stages then
add up, where they multiplied.

Leaves of one tree are related. One draw is kept for every ``worth`` of weight, which makes draws equal in weight and,
if ``worth`` is high, leaves few of them related. A trial, on random numbers of its own, sets these numbers. It counts
work and never time, and rounds coarsely: two releases of the data then mostly meet the same candidates.
"""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.draws import ReducedDraws
from shockledger.analytics.var.identification import building
from shockledger.analytics.var.identification.building import COLUMNS, SUCCESSES, TRIES
from shockledger.analytics.var.identification.scheme import Layout, Stage
from shockledger.analytics.var.identification.supply import Supply
from shockledger.domain.work import Progress, Workers, no_progress

_TRIAL_SUCCESSES = 200
_FEWEST_SUCCESSES = 20
_QUICK_TRIAL, _LONG_TRIAL = 1e8, 1e9
_WORK_PER_TRY = 5e4
"""A trial also gives up when a success takes this much work for each of the tries that it is allowed."""
_FIRST_GUESS, _TIMES_THE_PARENT = 64, 4
_TRIES_PER_FORM = 20
"""Before a trial gives up, it has seen a reduced form for every so many tries."""


class Grown(NamedTuple):
    """What some trees bore."""

    sources: Indices
    """The reduced form of each kept draw."""
    rotations: Array
    """(draw, position, entry)"""
    weights: Array
    """Of all leaves, by reduced form."""
    tallies: Indices
    """(stage, 3): tries, successes and columns built."""


@dataclass(frozen=True, eq=False)
class Tree:
    """A plan for the search. Work is counted in nanoseconds of one processor, roughly."""

    layout: Layout
    stages: list[Stage]
    branches: tuple[int, ...]
    """The tries of each stage, for one success of the last."""
    worth: float = np.inf
    keeps_first: bool = False
    """Each reduced form gives one draw: its first leaf to pass with probability weight / ``worth``."""

    def grow(self, rows: Array, seed: int, first: int = 0) -> Grown:
        """Search under the reduced forms with these rows, which are numbered from ``first``."""
        n, depth, room = self.layout.scheme.size, len(self.branches), 2 * len(rows) * bool(self.worth < np.inf)
        plan = (self.layout.tests, np.array(self.stages[:depth]), np.array(self.branches), self.worth, self.keeps_first)
        while True:
            tallies, weights = np.zeros((depth, 3), np.int64), np.empty(len(rows))
            sources, rotations = np.empty(room, np.int64), np.empty((room, n, n))
            space = building.space_for(n, rows.shape[1], depth)
            found = building.grow(np.uint64(seed), first, rows, *plan, space, tallies, weights, sources, rotations)
            if found <= room:
                return Grown(sources[:found], rotations[:found], weights, tallies)
            room = found


def form_work(forms: ReducedDraws, rows: int) -> float:
    """That of drawing one reduced form and finding its rows."""
    _, k, n = forms.coefficients.shape
    return float(2000 + k * n * (8 + 0.05 * k) + 10 * rows * n)


def _column_work(size: int) -> float:
    return 60.0 + 25 * size


@dataclass(frozen=True, eq=False)
class Trial:
    """A tree, and what it bore on some reduced forms."""

    tree: Tree
    weights: Array
    tallies: Indices
    work: float

    @property
    def is_starved(self) -> bool:
        """Whether the last stage that was tried had too few successes to go on."""
        return bool(np.count_nonzero(self.weights) < _FEWEST_SUCCESSES)

    @cached_property
    def families(self) -> float:
        """How many unrelated leaves they are worth at least: (Σw)² / Σw², over the reduced forms."""
        return float(self.weights.sum() ** 2 / (self.weights**2).sum())

    def relatedness(self, worth: float) -> float:
        """The mean size of a draw's family, if one is kept for every ``worth`` of weight; 1 when none is related."""
        whole, part = np.divmod(self.weights / worth, 1)
        return float((whole**2 + part * (2 * whole + 1)).sum() / (whole + part).sum())

    def worth_for(self, relatedness: float) -> float:
        """The least that keeps families that small, in steps of a fifth or so."""
        return next(worth for step in itertools.count() if self.relatedness(worth := 2 ** (step / 4)) <= relatedness)

    def work_per_draw(self, worth: float) -> float:
        """If one is kept for every ``worth`` of weight."""
        return float(self.work * worth / self.weights.sum())

    def thinned(self, worth: float) -> Tree:
        """The tree that keeps one draw for every ``worth`` of weight."""
        return replace(self.tree, worth=worth)


class Trials:
    """Tries plans out on reduced forms of its own."""

    def __init__(
        self,
        layout: Layout,
        forms: Supply,
        seed: int,
        max_tries: int,
        progress: Progress = no_progress,
        successes: int = _TRIAL_SUCCESSES,
    ) -> None:
        self.layout, self.seed, self.max_tries, self._supply = layout, seed, max_tries, forms
        self._progress, self._successes = progress, successes
        self.forms = next(forms)()
        self._rows = [layout.rows(self.forms)]
        self.form_work = form_work(self.forms, self._rows[0].shape[1])

    def matched(self, most_work: float) -> Trial:
        """Columns are matched to shocks in any order. Each stage costs about as much as the success that it follows.

        It gives up on seeing that a draw would take more than ``most_work``.
        """
        is_worth_it = any(stage.shocks > 1 for stage in self.layout.stages(matched=True))  # One shock has no rival.
        tree, before = Tree(self.layout, self.layout.stages(is_worth_it), ()), self.form_work
        for stage in tree.stages:
            tries = _power_of_two(before / (_column_work(self.layout.scheme.size) * max(stage.columns, 1)))
            tree = replace(tree, branches=(*tree.branches, tries if stage.shocks else 1))
            trial = self._run(tree, 2 * _FEWEST_SUCCESSES * most_work)
            if trial.is_starved:
                break
            before = trial.work / trial.tallies[-1, SUCCESSES]
        return trial

    def shock_by_shock(self) -> Trial:
        """Each shock has a stage, with about as many tries as one success takes.

        Most of those would be wasted if few of its parents admit any, so a stage costs a few times its parent at most.
        """
        tree, before = Tree(self.layout, self.layout.stages(matched=False), ()), self.form_work
        for stage in tree.stages:
            # A stage with one direction left, or with nothing to meet, would only repeat itself.
            is_free = stage.shocks and stage.first + 1 < stage.high
            most = _power_of_two(_TIMES_THE_PARENT * before / _column_work(self.layout.scheme.size)) if is_free else 1
            trial = self._run(replace(tree, branches=(*tree.branches, min(_FIRST_GUESS, most))), np.inf)
            if trial.is_starved:
                return trial
            tries, successes, _ = trial.tallies[-1]
            tree = replace(tree, branches=(*tree.branches, min(_power_of_two(tries / successes), most)))
            before = trial.work / successes
        return trial if trial.tree.branches == tree.branches else self._run(tree, np.inf)

    def _run(self, tree: Tree, most_work: float) -> Trial:
        """Until the last stage has enough successes, or shows that they are too rare or too dear."""
        weights, tallies, work = np.zeros(0), np.zeros((len(tree.branches), 3), np.int64), 0.0
        with ExitStack() as shown:
            reached = None
            for rows in self._batches():
                grown = tree.grow(rows, self.seed, len(weights))
                weights, tallies = np.r_[weights, grown.weights], tallies + grown.tallies
                work = len(weights) * self.form_work + tallies[:, COLUMNS].sum() * _column_work(self.layout.scheme.size)
                found = int(np.count_nonzero(weights))
                allowed = self.max_tries * (1 + found)
                if (
                    found >= (self._successes if work < _QUICK_TRIAL else _FEWEST_SUCCESSES)
                    or allowed <= min(tallies[-1, TRIES], _TRIES_PER_FORM * len(weights))
                    or work > min(most_work, max(allowed * _WORK_PER_TRY, _QUICK_TRIAL))
                ):
                    break
                if work > _LONG_TRIAL:
                    counting = Workers(progress=self._progress).counting("Trial search", _FEWEST_SUCCESSES)
                    reached = reached or shown.enter_context(counting)
                    reached(found)
        return Trial(tree, weights, tallies, work)

    def _batches(self) -> Iterator[Array]:
        for at in itertools.count():
            # The first few blocks serve every trial. Later ones are not kept.
            rows = self._rows[at] if at < len(self._rows) else self.layout.rows(next(self._supply)())
            self._rows += [rows] * (at == len(self._rows) < 4)
            yield from np.array_split(rows, 4)


def _power_of_two(number: float) -> int:
    return int(2 ** max(round(np.log2(number)), 0))
