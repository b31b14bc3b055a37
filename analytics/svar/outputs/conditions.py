"""Conditions on future values, as linear restrictions G e = r on future shocks; and whether drivers can meet them.

With G_D for G less the columns of all shocks but the drivers, free shocks e° become

    e = e° + G_D'(G_D G_D')⁻¹(r - G e°)

so that the other shocks keep their law (Antolín-Díaz, Petrella and Rubio-Ramírez 2021). When all shocks drive, this is
Waggoner and Zha's (1999) conditional forecast. G_D must have full row rank.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from shockledger.analytics.arrays import Array

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy

Cell = tuple[int, int]
"""A step, from 0, and a variable's position."""

_NO_REACH = 1e-10
"""Beside what all shocks do to a variable, a response this small is a zero and its rounding."""


def loadings_of(theta: Array, scale: Array, cells: Sequence[Cell], steps: int) -> Array:
    """G as (draw, condition, step, shock), from (draw, horizon, variable, shock) responses and (draw, step) scales."""
    loadings = np.zeros((len(theta), len(cells), steps, theta.shape[-1]))
    for row, (step, variable) in enumerate(cells):
        loadings[:, row, : step + 1] = theta[:, step::-1, variable] * scale[:, : step + 1, None]
    return loadings


class Steering:
    """The least moves of some shocks that close given gaps, by G_D' = QR.

    Normal equations would not do: a driver with a small impact and a larger later effect makes G_D nearly singular.
    """

    def __init__(self, loadings: Array, drivers: Sequence[int]) -> None:
        """``loadings`` is G, with its conditions in the order of time."""
        self._shape, self._drivers = (len(loadings), *loadings.shape[2:]), list(drivers)
        self._basis, self._upper = np.linalg.qr(loadings[..., self._drivers].reshape(*loadings.shape[:2], -1).mT)
        reach, own = np.zeros(loadings.shape[:2]), np.abs(np.diagonal(self._upper, axis1=1, axis2=2))
        reach[:, : own.shape[1]] = own
        unmet = np.flatnonzero((reach <= _NO_REACH * np.linalg.norm(loadings, axis=(2, 3))).any(axis=0))
        self.first_unmet = int(unmet[0]) if len(unmet) else None
        """The first condition that the drivers cannot move, in some draw, while they hold the earlier ones."""

    def moves(self, gaps: Array) -> Array:
        """(draw, step, shock), for (draw, condition) gaps."""
        solved = np.zeros_like(gaps)
        for row in range(gaps.shape[1]):
            known = (self._upper[:, :row, row] * solved[:, :row]).sum(axis=1)
            solved[:, row] = (gaps[:, row] - known) / self._upper[:, row, row]
        moves = np.zeros(self._shape)
        moves[..., self._drivers] = (self._basis @ solved[..., None]).reshape(*self._shape[:2], -1)
        return moves


def typical_responses(study: "SvarStudy", horizon: int) -> Array:
    """(horizon, variable, shock): arbitrary numbers, with the zeros that the study imposes.

    What these cannot do, no draw can. Nothing is assumed of the shocks that the study does not name.
    """
    n, named, identification = len(study.variables), study.shock_names, study.identification
    zeros = [one for one in study.restrictions() if one.is_zero]
    length = max([horizon + 1, *(len(one.weights) for one in zeros)])
    theta = np.random.default_rng(0).standard_normal((length, n, n))
    abroad = np.isin(list(study.variables), study.model.foreign)
    if identification.scheme == "cholesky":
        theta[0] = np.tril(theta[0])
    for shock, name in enumerate(named):
        is_free = np.ones((length, n), bool)
        is_foreign = name in identification.foreign or (identification.scheme != "signs" and abroad[shock])
        is_free[:, abroad] = is_foreign
        column = theta[..., shock] * is_free
        if own := [
            np.pad(one.weights, [(0, length - len(one.weights)), (0, 0)]) for one in zeros if one.shock == shock
        ]:
            weights = np.array(own)[:, is_free]
            column[is_free] -= np.linalg.pinv(weights) @ weights @ column[is_free]
        theta[..., shock] = np.where(np.abs(column) > _NO_REACH, column, 0.0)
    return theta[: horizon + 1]


def first_unmet(study: "SvarStudy", cells: Sequence[Cell], drivers: Sequence[int]) -> Cell | None:
    """The first condition that these drivers cannot meet, as far as the study alone shows."""
    cells = sorted(cells)
    steps = cells[-1][0] + 1
    loadings = loadings_of(typical_responses(study, steps - 1)[None], np.ones((1, steps)), cells, steps)
    at = Steering(loadings, drivers).first_unmet
    return None if at is None else cells[at]


def refusal(study: "SvarStudy", scenario: str, cell: Cell, when: str) -> str:
    """Why a scenario's drivers cannot meet a condition, and what to do. ``when`` is its period in words."""
    assert study.forecast is not None
    names, drivers = study.forecast.driven_by[scenario], study.drivers_of(scenario)
    variable, moving = list(study.variables)[cell[1]], typical_responses(study, cell[0])[:, cell[1], drivers].any()
    opening = f"forecast.driven_by.{scenario}: {' and '.join(names)} cannot set {variable} {when}"
    if not moving and variable in study.model.foreign and not set(names) & set(study.identification.foreign):
        return f"{opening}, since domestic shocks never move a variable in model.foreign. Add a foreign shock."
    if not moving:
        return (
            f"{opening}, since the identification makes that response zero. "
            "Add a shock that moves it by then, or give its path by period and start later."
        )
    return (
        f"{opening} as well as meet the other conditions up to then: a shock can meet one condition a period, and only "
        "of a variable that it moves. Add a shock, or drop a condition."
    )
