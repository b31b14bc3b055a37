"""Identified sets for any variables and restrictions: exact for one restricted shock, else an inner approximation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.bounds import cones, rows
from shockledger.analytics.bounds.arc import Bounds
from shockledger.analytics.bounds.cones import Cone
from shockledger.analytics.bounds.fit import Fit, History
from shockledger.analytics.bounds.forms import variance_forms
from shockledger.analytics.bounds.study import BoundsStudy
from shockledger.analytics.var.dynamics import responses
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import blocks

_BATCH, _MOST_TRIES = 20_000, 4_000_000
_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Identified:
    """The admissible rotations at the OLS estimate."""

    shocks: list[str]
    columns: Array
    """Sampled columns, as (rotation, shock, n)."""
    tries: int
    cone: Cone
    """The first shock's."""
    spans: list[Array] | None
    """Its faces, when bounds are exact."""

    def quadratic(self, forms: Array) -> dict[str, Bounds]:
        outer = np.einsum("rsi,rsj->srij", self.columns, self.columns).reshape(*self.columns.shape[1::-1], -1)
        return self._bounds(outer, forms.reshape(*forms.shape[:-2], -1), cones.quadratic_range, forms)

    def linear(self, loadings: Array) -> dict[str, Bounds]:
        return self._bounds(self.columns.swapaxes(0, 1), loadings, cones.linear_range, loadings)

    def _bounds(
        self, points: Array, weights: Array, exact: Callable[[Cone, list[Array], Array], tuple[Array, Array]], of: Array
    ) -> dict[str, Bounds]:
        """Each value is ``weights`` times one of a shock's (rotation, term) ``points``."""
        found = {}
        for shock, own in zip(self.shocks, points, strict=True):
            ends = _sampled_range(own, weights) if self.spans is None else exact(self.cone, self.spans, of)
            found[shock] = Bounds(*ends, weights @ own.mean(axis=0))
        return found


def identify(study: BoundsStudy, fit: Fit) -> Identified:
    restrictions, n = study.restrictions(), len(fit.root)
    loadings = responses(fit.lags, fit.root, max(len(one.weights) for own in restrictions.values() for one in own) - 1)
    shapes = []
    for own in restrictions.values():
        vectors = np.array([np.einsum("hi,hij->j", one.weights, loadings[: len(one.weights)]) for one in own])
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        is_zero = np.array([one.is_zero for one in own])
        shapes.append(Cone(vectors[~is_zero], vectors[is_zero]))
    spans = cones.faces(shapes[0]) if len(shapes) == 1 else None
    if spans == []:
        return Identified(list(restrictions), np.empty((0, 1, n)), 0, shapes[0], spans)
    columns, tries = sample(shapes, study.model.rotations, np.random.default_rng(study.seed))
    if spans and not len(columns):
        raise EstimationError(
            f"The restrictions can be met, but by none of {tries:,} random rotations, so the set has no mean. "
            "If two of them together force a response to be zero, write that as '= 0'; else drop one."
        )
    return Identified(list(restrictions), columns, tries, shapes[0], spans)


def sample(shapes: list[Cone], wanted: int, generator: np.random.Generator) -> tuple[Array, int]:
    """Up to ``wanted`` admissible (rotation, shock, n) columns, and the tries that they took.

    Each column is uniform among unit vectors square to its zeros and to the earlier columns, and is turned
    round if that meets its signs. Shocks with the most zeros go first.
    """
    order = sorted(range(len(shapes)), key=lambda shock: -len(shapes[shock].zeros))
    n, found, tries = shapes[0].signs.shape[1], list[Array](), 0
    while sum(map(len, found)) < wanted and tries < _MOST_TRIES:
        columns: Array = np.empty((_BATCH, 0, n))
        for cone in (shapes[shock] for shock in order):
            free = cones.null_space(cone.zeros)
            fresh = generator.standard_normal((len(columns), free.shape[1]))
            taken = np.linalg.qr((columns @ free).mT).Q.mT if len(cone.zeros) else columns @ free
            fresh = (fresh - np.einsum("rs,rsi->ri", np.einsum("rsi,ri->rs", taken, fresh), taken)) @ free.T
            fresh /= np.linalg.norm(fresh, axis=1, keepdims=True)
            fresh[~cone.allows(fresh)] *= -1
            columns = np.concatenate([columns, fresh[:, None]], axis=1)[cone.allows(fresh)]
        found.append(columns)
        tries += _BATCH
    accepted = np.concatenate(found)
    share = min(1.0, wanted / max(len(accepted), 1))
    return accepted[:wanted, np.argsort(order)], round(tries * share)


def decompose(results: Results, fit: Fit, identified: Identified, history: History) -> None:
    forms = history.forms(fit)
    total = np.trace(forms, axis1=-2, axis2=-1)
    if not len(identified.columns):
        rows.add_history(results, history, {"residual": {"estimate": total}}, total)
        return
    sets = identified.quadratic(forms)
    parts = {shock: rows.columns(bounds) for shock, bounds in sets.items()}
    if len(sets) < len(fit.root):
        parts["unidentified"] = {"estimate": total - sum(bounds.mean for bounds in sets.values())}
    rows.add_history(results, history, parts, total)


def analyse(study: BoundsStudy, fit: Fit, history: History, results: Results) -> None:
    identified = identify(study, fit)
    kept, exact = len(identified.columns), identified.spans is not None
    results.statistic("empty_set", float(not kept))
    results.statistic("is_exact", float(exact))
    results.statistic("rotations", kept)
    decompose(results, fit, identified, history)
    if not kept:
        found = ": no rotation meets" if exact else f", or very small: none of {identified.tries:,} rotations met"
        results.note(
            "empty_set",
            f"The identified set is empty{found} the restrictions at the OLS estimate. "
            "Drop or relax one in [identification.shocks].",
        )
        return
    results.statistic("acceptance_rate", kept / identified.tries)
    if not exact:
        results.note(
            "inner_approximation",
            f"These bounds are an inner approximation: the least and the greatest values among {kept:,} admissible "
            "rotations. The true sets are at least as wide. Raise model.rotations to come closer.",
        )
    if kept < study.model.rotations:
        results.note("few_rotations", f"Only {kept:,} of {identified.tries:,} rotations met the restrictions.")
    loadings = responses(fit.lags, fit.root, study.model.horizon)
    tables = {
        "impulse_responses": identified.linear(loadings),
        "variance_shares": identified.quadratic(variance_forms(loadings)),
    }
    for table, sets in tables.items():
        rows.add_horizons(results, table, history.panel.names, {name: rows.columns(one) for name, one in sets.items()})


def _sampled_range(points: Array, weights: Array) -> tuple[Array, Array]:
    flat = weights.reshape(-1, weights.shape[-1])
    ends = np.empty((2, len(flat)))
    for block in blocks(len(flat), max(1, _CELLS // len(points))):
        values = flat[block] @ points.T
        ends[:, block] = values.min(axis=1), values.max(axis=1)
    lower, upper = ends.reshape(2, *weights.shape[:-1])
    return lower, upper
