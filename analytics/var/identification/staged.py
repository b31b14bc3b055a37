"""The search for hard schemes. A trial chooses between independent draws and chains that start from such draws."""

import itertools
from collections.abc import Callable, Iterator, Sequence, Sized
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.draws import ReducedDraws, ReducedForm, StructuralDraws
from shockledger.analytics.var.identification import causes, chains
from shockledger.analytics.var.identification.building import SUCCESSES, TRIES
from shockledger.analytics.var.identification.constraints import Constraint, Tally
from shockledger.analytics.var.identification.kernel import TRIES_PER_REDUCED_FORM
from shockledger.analytics.var.identification.scheme import Layout, Scheme
from shockledger.analytics.var.identification.settings import Identification
from shockledger.analytics.var.identification.supply import Supply, labels_of, seed_for, supply
from shockledger.analytics.var.identification.trees import Tree, Trial, Trials
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

INDEPENDENT_WORK = 4e5
"""Independent draws are preferred while each takes no more work than this, or than twice a chain's."""

_FAMILY, _FAMILY_OF_STARTS = 1.02, 1.5
"""The mean size of a draw's family, at most."""
_WORK_FOR_STARTS = 1e9
_FORMS_KEPT_AT_ONCE = 50
_ENOUGH_TO_COUNT = 1000
_FEWEST_STATES, _FEW_STATES = 10, 400
_ENOUGH_FORMS_TAKEN = 10


@dataclass(frozen=True, eq=False)
class _Found:
    """The draws that one block of reduced forms gave."""

    forms: ReducedDraws
    rotations: Array
    families: Indices
    """The number of each one's reduced form, among all that were tried."""
    tallies: Indices
    tried: int


def _search(tree: Tree, forms: Supply, seed: int, workers: Workers) -> Iterator[_Found]:
    """Block after block, without end. Each depends on its number alone, so on no other and not on the threads."""

    def one(numbered: tuple[int, Callable[[], ReducedDraws]]) -> _Found:
        first, block = numbered[0] * 2**20, numbered[1]()
        grown = tree.grow(tree.layout.rows(block), seed, first)
        return _Found(block[grown.sources], grown.rotations, first + grown.sources, grown.tallies, len(block))

    numbered = enumerate(forms)
    while True:
        yield from workers.map_here(one, list(itertools.islice(numbered, workers.threads)))


@dataclass(frozen=True)
class Staged:
    """The search for ``count`` draws under a scheme."""

    identification: Identification
    scheme: Scheme
    count: int

    def draws(
        self, reduced: ReducedForm, constraints: Sequence[Constraint], seed: int, workers: Workers, results: Results
    ) -> StructuralDraws:
        """Any estimator serves: its draws are taken a block at a time."""
        layout, trial_seed, most = Layout(self.scheme), seed_for(seed, 0), self.identification.max_tries
        trials = Trials(layout, supply(reduced, trial_seed), trial_seed, most, workers.progress)
        run = _Run(self, layout, reduced, Tally(constraints, most, _ENOUGH_TO_COUNT), seed, workers, results)
        if self.identification.redraw == "rotation":
            draws = run.one_for_each_form(trials)
        else:
            affordable = max(INDEPENDENT_WORK, 2 * chains.work_per_draw(layout, trials.form_work))
            trial = trials.matched(affordable)
            if not trial.is_starved and trial.work_per_draw(worth := trial.worth_for(_FAMILY)) <= affordable:
                draws = run.independent(trial.thinned(worth))
            else:
                trial = run.unless_starved(trials.shock_by_shock(), trials)
                draws = run.by_chains(trial) or run.independent(trial.thinned(trial.worth_for(_FAMILY)))
        run.tally.report(results)
        if isinstance(reduced, Sized):
            _judge_states(draws, len(reduced), results)
        return draws


def _judge_states(draws: StructuralDraws, states: int, results: Results) -> None:
    """Gibbs chains know nothing of the restrictions, so the draws may rest on few of their states."""
    copies = np.unique(draws.coefficients[:, -1, -1], return_counts=True)[1]
    distinct = len(draws) ** 2 / (copies**2).sum()
    found = (
        f"Few of the Gibbs chains' {states:,} states admit the restrictions: the draws rest on about {distinct:,.0f}."
    )
    if distinct < min(_FEWEST_STATES, len(draws) / 100):
        raise EstimationError(f"{found} That is too few for any band. Raise model.draws, or loosen a restriction.")
    if distinct < min(_FEW_STATES, len(draws) / 10):
        advice = "Bands are less precise than they look. Raise model.draws, or loosen a restriction."
        results.note("few_states", f"{found} {advice}")


@dataclass(frozen=True, eq=False)
class _Run:
    """One search, with what its ways of drawing share."""

    search: Staged
    layout: Layout
    reduced: ReducedForm
    tally: Tally
    seed: int
    workers: Workers
    results: Results

    @property
    def forms(self) -> Supply:
        return supply(self.reduced, self.seed)

    def unless_starved(self, trial: Trial, trials: Trials) -> Trial:
        if trial.is_starved:
            raise EstimationError(causes.why_none(trials, int(trial.tallies[-1, TRIES]), bool(trial.weights.any())))
        return trial

    def independent(self, tree: Tree) -> StructuralDraws:
        count, parts, families, tallies = self.search.count, [], [], []
        with self.workers.counting("Draws", count) as reached:
            for found in _search(tree, self.forms, self.seed, self.workers):
                draws = self.layout.rotated(found.forms, found.rotations)
                passes = self.tally.accepted(draws)
                parts.append(draws[passes])
                families.append(labels_of(self.reduced, found.forms, found.families)[passes])
                tallies.append(found.tallies)
                if reached(self.tally.kept):
                    break
        self._record("accept-reject in stages", np.sum(tallies, axis=0))
        sizes = np.unique(np.concatenate(families)[:count], return_counts=True)[1]
        draws = StructuralDraws.joined(parts)[:count]
        return replace(draws, worth=min(draws.worth, count**2 / (sizes**2).sum()))

    def by_chains(self, trial: Trial) -> StructuralDraws | None:
        """Each chain has a start of its own if that can be afforded; otherwise they share some, and soon part.

        None if it is the reduced forms that are rare, so that chains would find no more of them than trees do.
        """
        worth, seed = trial.worth_for(_FAMILY_OF_STARTS), seed_for(self.seed, 1)
        least, most = chains.starts_wanted(self.search.scheme, self.search.count)
        wanted = int(np.clip(_WORK_FOR_STARTS / trial.work_per_draw(worth), least, most))
        growing, parts = _search(trial.thinned(worth), self.forms, self.seed, self.workers), list[_Found]()
        offered, labels = supply(self.reduced, seed), partial(labels_of, self.reduced)

        def starts(distinct: int, count: int) -> chains.Starts:
            with self.workers.counting("Starts of the chains", distinct) as reached:
                while not reached(sum(len(part.forms) for part in parts)):
                    parts.append(next(growing))
            shared, forms = np.arange(count) % distinct, ReducedDraws.joined([part.forms for part in parts])
            origins = labels(forms, np.concatenate([part.families for part in parts]))
            return chains.Starts(forms, np.concatenate([part.rotations for part in parts]), origins)[shared]

        few, block = min(wanted, chains.FEW), next(offered)()
        taken = chains.forms_taken(self.layout, starts(few, few), block, seed)
        if taken < min(_ENOUGH_FORMS_TAKEN, 2 * trial.families / len(trial.weights) * len(block)):
            return None
        given = (self.search.count, self.tally, seed, self.workers, self.results)
        draws = chains.sample(self.layout, starts(wanted, most), offered, labels, *given)
        self._record("plane rotations", np.sum([part.tallies for part in parts], axis=0))
        return draws

    def one_for_each_form(self, trials: Trials) -> StructuralDraws:
        """``redraw = "rotation"``: a rotation that stands for m candidates is kept with probability m / the most."""
        stages, count = self.layout.stages(matched=True), self.search.count
        branches = (TRIES_PER_REDUCED_FORM, *[1] * (len(stages) - 1))
        tree = Tree(self.layout, stages, branches, self.search.scheme.most_matches, keeps_first=True)
        small = (
            partial(block.__getitem__, part)
            for get in self.forms
            for block in [get()]
            for part in blocks(len(block), _FORMS_KEPT_AT_ONCE)
        )
        parts, tallies, given_up = [], np.zeros((len(stages), 3), np.int64), 0
        with self.workers.counting("Draws", count) as reached:
            for found in _search(tree, small, self.seed, self.workers):
                draws = self.layout.rotated(found.forms, found.rotations)
                parts.append(draws[self.tally.accepted(draws)])
                tallies, given_up = tallies + found.tallies, given_up + found.tried - len(draws)
                if reached(self.tally.kept):
                    break
                if tallies[0, TRIES] >= self.search.identification.max_tries * (1 + self.tally.candidates):
                    self.unless_starved(trials.shock_by_shock(), trials)
                    raise EstimationError(causes.too_rare_to_keep_forms(int(tallies[0, TRIES])))
        self._record("accept-reject in stages", tallies)
        self.results.statistic("reduced_forms_given_up", given_up)
        return StructuralDraws.joined(parts)[:count]

    def _record(self, sampler: str, tallies: Indices) -> None:
        """The acceptance rate is that of a try which goes through all the stages, and then the constraints."""
        rate = np.prod(tallies[:, SUCCESSES] / tallies[:, TRIES]) * self.tally.kept / self.tally.candidates
        self.results.statistic("sampler", None, label=sampler)
        self.results.statistic("acceptance_rate", float(rate))
