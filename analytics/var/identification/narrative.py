"""Narrative restrictions (Antolín-Díaz and Rubio-Ramírez 2018): what is known of shocks in named episodes."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.series.frequency import label
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import responses
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.identification.constraints import Constraint, none_met
from shockledger.analytics.var.identification.settings import Narrative
from shockledger.domain.errors import DataError
from shockledger.domain.work import blocks

SIMULATED_PATHS = 2000


@dataclass(frozen=True, eq=False)
class _Episode:
    given: Narrative
    shock: int
    variable: int | None
    dates: Indices
    """Positions among all the restricted rows."""

    @property
    def sign(self) -> float:
        return -1.0 if self.given.sign == "-" else 1.0

    def holds(self, shocks: Array, theta: Array) -> Mask:
        """For (draw or 1, path, date, shock) shocks and (draw, horizon, variable, shock) responses: (draw, path)."""
        own = shocks[:, :, self.dates]
        passes = np.ones((len(theta), shocks.shape[1]), bool)
        if self.given.sign:
            passes &= (self.sign * own[..., self.shock] > 0).all(axis=-1)
        if self.variable is not None:
            effects = theta[:, len(self.dates) - 1 :: -1, self.variable]
            sizes = np.abs(sum(own[:, :, date] * effects[:, None, date] for date in range(len(self.dates))))
            others = np.delete(sizes, self.shock, axis=-1)
            rival = others.max(axis=-1, initial=0) if self.given.exceeds == "each" else others.sum(axis=-1)
            passes &= sizes[..., self.shock] > rival
        return passes


class Narratives(Constraint):
    """One test for each episode."""

    def __init__(self, given: list[Narrative], shock_names: list[str], data: Regression, seed: int) -> None:
        spans = []
        for one in given:
            first, last = data.row(one.start), data.row(one.end or one.start, "end")
            if first < 0 or last >= len(data.periods):
                raise DataError(
                    f"The narrative restriction on {one.shock} in {one.start} lies outside the estimation sample, "
                    f"{label(data.periods[0])} to {label(data.periods[-1])}. Remove it, or lengthen the sample."
                )
            if not data.is_complete[first : last + 1].all():
                raise DataError(
                    f"The narrative restriction on {one.shock} in {one.start} falls where a value, or one of its "
                    f"{data.lags} lags, is not published, so the shock there is not known. Remove it from "
                    "identification.narrative, or use series that are complete in that episode."
                )
            spans.append(np.arange(first, last + 1))
        rows = np.unique(np.concatenate(spans))
        self.data, self.rows = data, rows
        self.episodes = [
            _Episode(
                one,
                shock_names.index(one.shock),
                data.panel.names.index(one.variable) if one.variable else None,
                np.searchsorted(rows, span),
            )
            for one, span in zip(given, spans, strict=True)
        ]
        # Signs have the same probability under every draw, so the simulated paths are made to meet them.
        self.paths = np.random.default_rng([seed, 2]).standard_normal((SIMULATED_PATHS, *data.outcomes[rows].shape))
        for episode in (episode for episode in self.episodes if episode.given.sign):
            self.paths[:, episode.dates, episode.shock] = episode.sign * np.abs(
                self.paths[:, episode.dates, episode.shock]
            )

    def _responses(self, draws: StructuralDraws) -> Array:
        return responses(draws.lag_matrices, draws.impact, max(len(one.dates) for one in self.episodes) - 1)

    def met(self, candidates: StructuralDraws) -> Mask:
        """(episode, draw): whether the shocks that a draw finds in the data meet each restriction."""
        shocks, theta = self.data.shocks(candidates, self.rows), self._responses(candidates)
        return np.array([episode.holds(shocks[:, None], theta)[:, 0] for episode in self.episodes])

    def blame(self, missed: Indices, candidates: int, tries: int) -> str:
        """The episode that rejected the most."""
        worst = self.episodes[missed.argmax()].given
        where = f"the narrative restriction on {worst.shock} in {worst.start}"
        return none_met(tries, where, missed.max() / candidates)

    def log_weights(self, draws: StructuralDraws) -> Array:
        """Minus the log of the chance, up to a constant, that random shocks would meet the restrictions."""
        if all(episode.variable is None for episode in self.episodes):
            return np.zeros(len(draws))
        theta = self._responses(draws)
        passing = [
            np.all([episode.holds(self.paths[None], theta[part]) for episode in self.episodes], axis=0).sum(axis=1)
            for part in blocks(len(theta), 50)
        ]
        return np.asarray(-np.log(np.maximum(np.concatenate(passing), 1)))
