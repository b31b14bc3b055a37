"""Tracing a change in the headline, and in each shock's contribution to it, to single observations.

The earlier release A's parameters are held fixed, and both releases are extended to one last period. With O the
observations that both have, and J those that the later release B adds, a target τ moves by

    withdrawn + initial + Σ_i∈O ω_i (d_i^B - d_i^A) + Σ_j∈J ω_j (d_j^B - E[d_j | d_O^B])

This is Bańbura and Modugno's (2014) split, after revisions. It holds in each draw, and so in means; not in medians.
For a differenced series an observation d is the change since the value published before it, so a rebasing is no news.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.series.ragged import panel_of
from shockledger.analytics.series.tracks import Track
from shockledger.analytics.summaries import labelled
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var import weights
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.estimator import Estimated
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.comparison import TOTAL, News
from shockledger.domain.errors import DataError
from shockledger.domain.work import Workers

MOST_DRAWS = 2500
"""Means of differences settle far sooner than the quantiles that ``model.draws`` is chosen for."""
_ROUNDING = 1e-9

Tracks = tuple[Track, ...]


@dataclass(frozen=True, eq=False)
class Tracer:
    """The earlier run's model, asked about the headline."""

    study: SvarStudy
    data: Regression
    reduced: Estimated
    draws: StructuralDraws
    workers: Workers

    def news(self, old: Tracks, new: Tracks) -> News:
        """For the later release's last period, and for the last in which it has the headline, if that is another."""
        if TOTAL in self.study.shock_names:
            raise DataError(f"A shock is named '{TOTAL}', which there means the variable itself. Rename it.")
        last, position = new[0].span[-1], self._position
        published = new[position].published.index[-1].asfreq(last.freq, "end")
        span = pd.period_range(max(old[0].span[0], new[0].span[0]), max(old[0].span[-1], last))
        measures = self._measures(new)
        cases = [(name, period) for period in dict.fromkeys([last, published]) for name in measures]
        cases = [case for case in cases if case[1] >= span[0] + old[0].initial + len(measures[case[0]])]
        earlier = [(name, old[0].span[-1]) for name, _ in cases]
        if not cases:
            raise DataError("The two runs share too few periods for the news to be traced.")

        first = self._expected(
            tuple(track.on(pd.period_range(track.span[0], span[-1])) for track in old), cases + earlier
        )
        start = replace(first, values=first.values[: len(cases)], gradients=first.gradients[: len(cases)])
        common, now, lines = tuple(track.on(span) for track in old), start, []
        new = tuple(track.on(span) for track in new)
        for step, kind, series, period in _withdrawals(old, common, new):
            common, before, now = step, now, self._expected(step, cases)
            lines.append(_lines(kind, series, [period], (now.values - before.values)[..., None]))
        revised = tuple(
            after.on(span, after.published[was.published.index]) for was, after in zip(common, new, strict=True)
        )
        for at, pair in enumerate(zip(common, revised, strict=True)):
            lines += _revisions(*pair, now.gradients[:, :, at])
        added, final = self._additions(revised, new, cases)

        components = [TOTAL, *self.study.shock_components]
        labels = pd.DataFrame(
            [(name, period.start_time, part) for name, period in cases for part in components],
            columns=["measure", "period", "component"],
        )
        labels.insert(0, "variable", self.data.panel.names[position])
        offsets = (
            np.outer([measures[name].sum() * (name != "model") for name, _ in cases], np.array(components) == TOTAL)
            * self.data.means[position]
        )
        levels = {"earlier": first.values[len(cases) :], "expected": start.values, "updated": final.values}
        rows = pd.concat([*lines, *added]) if lines or added else _lines("new", "", [], np.zeros((len(labels), 1, 0)))
        rows = rows.sort_values("case", kind="stable", ignore_index=True)
        return News(
            pd.concat([labels.iloc[rows.pop("case")].reset_index(drop=True), rows], axis=1),
            labels.assign(**{name: (values + offsets).ravel() for name, values in levels.items()}),
        )

    @property
    def _position(self) -> int:
        return self.data.panel.names.index(self.study.headline_among(self.data.panel.names))

    def _measures(self, tracks: Tracks) -> dict[str, Array]:
        found = panel_of(tracks, self.study.variables).measures(self.data.panel.names[self._position])
        return {name: own for name, (_, own) in found.items()}

    def _expected(
        self, tracks: Tracks, cases: list[tuple[str, pd.Period]], moves: weights.Moves | None = None
    ) -> weights.Expected:
        for track in tracks:
            if not track.has_initial_values:
                raise DataError(f"The two releases of {track.series} have no initial rows in common.")
        data = replace(self.data, panel=panel_of(tracks, self.study.variables))
        measures, periods, n = self._measures(tracks), data.panel.periods, len(tracks)
        filters = np.zeros((len(cases), len(periods)))
        for row, (name, period) in zip(filters, cases, strict=True):
            row[periods.get_loc(period) - np.arange(len(measures[name]))] = measures[name]
        targets = weights.Targets(self._position, filters, 1 + np.minimum(np.arange(n), len(self.study.shock_names)))
        states, places = np.unique(self.draws.states, return_inverse=True)
        draws, scales = replace(self.draws, states=places), self.reduced.scales(data, 0, states)
        return weights.expected(data.gaps_of(tracks), draws, scales, targets, self.workers, moves)

    def _additions(
        self, revised: Tracks, new: Tracks, cases: list[tuple[str, pd.Period]]
    ) -> tuple[list[pd.DataFrame], weights.Expected]:
        """The lines of the new observations, and the targets once those are known."""
        gaps, unknowns = self.data.gaps_of(revised), self._expected(revised, []).unknowns
        found = [
            _Added.of(was, now, unknowns[:, gaps.unknowns_of(at)])
            for at, (was, now) in enumerate(zip(revised, new, strict=True))
        ]
        positions = np.repeat(np.arange(len(found)), [len(one.actual) for one in found])
        surprises = np.hstack([one.actual - one.expected for one in found])
        moves = weights.Moves(
            positions,
            np.ascontiguousarray(np.vstack([one.directions for one in found])),
            np.ascontiguousarray(surprises),
        )
        final = self._expected(new, cases, moves)
        lines = [
            _lines(
                "new",
                track.series,
                one.periods,
                final.effects[..., positions == at],
                one.actual,
                one.expected.mean(axis=0),
            )
            for at, (track, one) in enumerate(zip(new, found, strict=True))
            if len(one.actual)
        ]
        return lines, final


def _withdrawals(old: Tracks, common: Tracks, new: Tracks) -> Iterator[tuple[Tracks, str, str | None, pd.Period]]:
    """The steps by which the earlier release loses what the later one lacks: its first rows, then series by series."""
    if old[0].span[0] < common[0].span[0]:
        yield common, "initial", None, common[0].span[0]
    for at, (was, now) in enumerate(zip(common, new, strict=True)):
        if (is_gone := ~was.published.index.isin(now.published.index)).any():
            common = (*common[:at], was.on(was.span, was.published[~is_gone]), *common[at + 1 :])
            yield common, "withdrawn", was.series, was.published.index[is_gone][-1]


def _revisions(was: Track, now: Track, gradients: Array) -> list[pd.DataFrame]:
    """One line for the initial rows, and one for each other observation that changed. ``gradients`` are in y°."""
    levels = gradients @ (was.transforming @ was.pinned).toarray()
    before, after = was.published.to_numpy(), now.published.to_numpy()
    if was.reach:  # A change moves every later level too.
        levels = np.cumsum(levels[..., ::-1], axis=-1)[..., ::-1]
        before, after = (np.diff(values, prepend=values[0]) for values in (before, after))
    effects, periods, scale = levels * (after - before), was.published.index, was.variable.scale
    # A quarterly series' initial months lean toward the quarter after them, so that one counts too.
    is_revised, is_initial = np.abs(after - before) > _ROUNDING, was.starts < was.initial + was.is_quarterly
    lines = []
    if (is_revised & is_initial).any():
        total = effects[..., is_initial].sum(axis=-1, keepdims=True)
        lines.append(_lines("initial", was.series, periods[is_revised & is_initial][-1:], total))
    if (later := is_revised & ~is_initial).any():
        lines.append(
            _lines(
                "revised", was.series, periods[later], effects[..., later], scale * after[later], scale * before[later]
            )
        )
    return lines


@dataclass(frozen=True, eq=False)
class _Added:
    """One series' new observations, in the model's units."""

    periods: pd.PeriodIndex
    actual: Array
    expected: Array
    """(draw, observation), given the revised values of the old ones."""
    directions: Array
    """(observation, period): how y° moves with each, while all the others stay."""

    @classmethod
    def of(cls, was: Track, now: Track, unknowns: Array) -> "_Added":
        """``unknowns`` are the (draw, unknown) conditional means of the track ``was``."""
        is_new, count = ~now.published.index.isin(was.published.index), len(now.published)
        added, last_old = np.flatnonzero(is_new), np.flatnonzero(~is_new)[-1]
        reading, moving = np.eye(count)[added], np.eye(count)[added]
        for row, at in enumerate(added if now.reach else ()):
            # A value in an old hole moves no later level, since those were published.
            reading[row, at - 1 if at > last_old else np.flatnonzero(~is_new[:at])[-1]] = -1.0
            moving[row, at:] = 1.0 if at > last_old else moving[row, at:]
        on_levels, scale = reading @ now.reading(now.starts), now.variable.scale
        known = on_levels @ (was.pinned @ was.published.to_numpy())
        return cls(
            now.published.index[added],
            scale * reading @ now.published.to_numpy(),
            scale * (known + unknowns @ (on_levels @ was.free).T),
            (now.transforming @ (now.pinned @ moving.T)).T / scale,
        )


def _lines(
    kind: str,
    series: str | None,
    periods: pd.PeriodIndex | list[pd.Period],
    effects: Array,
    actual: Array | float = np.nan,
    expected: Array | float = np.nan,
) -> pd.DataFrame:
    """Rows for (target, component, observation) effects. ``case`` counts the targets' components."""
    cases = effects.shape[0] * effects.shape[1]
    days = pd.DatetimeIndex([period.start_time for period in periods])
    columns = {"actual": actual, "expected": expected, "value": effects.reshape(cases, len(days))}
    rows = labelled({"case": range(cases), "observed_period": days}, columns, series=series, kind=kind)
    return rows[["case", "series", "observed_period", "kind", *columns]]
