"""Identified sets for any variables and restrictions: exact for one restricted shock, else an inner approximation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.bounds import cones, rows
from shockledger.analytics.bounds.cones import Cone
from shockledger.analytics.bounds.fit import History
from shockledger.analytics.bounds.study import BoundsStudy
from shockledger.analytics.var.design import Fit
from shockledger.analytics.var.dynamics import cumulated, responses
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.identification.arc import Bounds
from shockledger.analytics.var.identification.forms import variance_forms
from shockledger.analytics.var.identification.search import rotated
from shockledger.analytics.var.identification.table import SignTable
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import blocks

_MOST_TRIES = 4_000_000
_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Identified:
    """The admissible rotations at the OLS estimate."""

    shocks: list[str]
    columns: Array
    """Sampled columns, as (rotation, shock, n)."""
    tries: int
    cone: Cone
    """Of the restricted shock, when there is only one."""
    spans: list[Array] | None
    """Its faces, when bounds are exact."""

    def quadratic(self, forms: Array) -> dict[str, Bounds]:
        """Each shock's bounds of q'Mq over its admissible columns q, for (..., n, n) matrices M."""
        outer = np.einsum("rsi,rsj->srij", self.columns, self.columns).reshape(*self.columns.shape[1::-1], -1)
        return self._bounds(outer, forms.reshape(*forms.shape[:-2], -1), cones.quadratic_range, forms)

    def linear(self, loadings: Array) -> dict[str, Bounds]:
        """Each shock's bounds of c'q, for (..., n) vectors c."""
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
    """Sample admissible rotations; and, when one shock is restricted, find the faces of its cone."""
    restrictions, n = study.restrictions(), len(fit.cholesky)
    table = SignTable.of([one for own in restrictions.values() for one in own], n)
    vectors = np.einsum("rhi,hij->rj", table.weights, responses(fit.lags, fit.cholesky, table.weights.shape[1] - 1))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    start, middle, end = table.edges[0]
    cone = Cone(vectors[start:middle], vectors[middle:end])
    spans = cones.faces(cone) if len(restrictions) == 1 else None
    if spans == []:
        return Identified(list(restrictions), np.empty((0, 1, n)), 0, cone, spans)
    point, wanted = Posterior.of([fit], fit.order, fit.freedom, is_point=True).draw(1, 0), study.model.rotations
    found, tries = rotated(point, table, study.seed, tries=_MOST_TRIES, most=wanted)
    columns = (np.linalg.inv(fit.cholesky) @ found.impact[..., : len(restrictions)]).mT
    if spans and not len(columns):
        raise EstimationError(
            f"The restrictions can be met, but by none of {tries:,} random rotations, so the set has no mean. "
            "If two of them together force a response to be zero, write that as '= 0'; else drop one."
        )
    return Identified(list(restrictions), columns, tries, cone, spans)


def decompose(results: Results, fit: Fit, identified: Identified, history: History) -> None:
    """Store the decomposition. With an empty set, what the shocks add cannot be split and is ``residual``."""
    forms = history.forms(fit)
    total = np.trace(forms, axis1=-2, axis2=-1)
    if not len(identified.columns):
        rows.add_history(results, history, {"residual": {"estimate": total}}, total)
        return
    sets = identified.quadratic(forms)
    parts = {shock: rows.columns(bounds) for shock, bounds in sets.items()}
    if len(sets) < len(fit.cholesky):
        parts["unidentified"] = {"estimate": total - sum(bounds.mean for bounds in sets.values())}
    rows.add_history(results, history, parts, total)


def describe(study: BoundsStudy, fit: Fit, identified: Identified, results: Results) -> None:
    """Store how the set was found, and the sets of responses and of variance shares."""
    kept, exact = len(identified.columns), identified.spans is not None
    results.statistic("empty_set", float(not kept))
    results.statistic("is_exact", float(exact))
    results.statistic("rotations", kept)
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
    loadings = responses(fit.lags, fit.cholesky, study.model.horizon)
    tables = {
        "impulse_responses": identified.linear(loadings),
        "variance_shares": identified.quadratic(variance_forms(loadings)),
    }
    for table, sets in tables.items():
        rows.add_horizons(
            results, table, list(study.variables), {name: rows.columns(one) for name, one in sets.items()}
        )
    if study.has_differences:
        levels = identified.linear(cumulated(loadings, [variable.scale for variable in study.variables.values()]))
        rows.add_cumulated(results, study.variables, {name: rows.columns(one) for name, one in levels.items()})


def _sampled_range(points: Array, weights: Array) -> tuple[Array, Array]:
    flat = weights.reshape(-1, weights.shape[-1])
    ends = np.empty((2, len(flat)))
    for block in blocks(len(flat), max(1, _CELLS // len(points))):
        values = flat[block] @ points.T
        ends[:, block] = values.min(axis=1), values.max(axis=1)
    lower, upper = ends.reshape(2, *weights.shape[:-1])
    return lower, upper
