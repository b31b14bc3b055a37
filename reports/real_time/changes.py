"""A comparison of two runs, in a table and in sentences."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.domain.comparison import Comparison
from shockledger.domain.errors import listing
from shockledger.domain.outline import Unit
from shockledger.domain.results import REMAINDERS, interval_columns
from shockledger.reports import headline, wording
from shockledger.reports.wording import heading, number, words

_CAUSE_NAMES = {
    "revised_data": "revised data",
    "reestimation": "re-estimation",
    "new_data": "learning from new data",
    "rebasing": "rebasing",
    "unsplit": "all causes",
}

_VISIBLE = 0.005
_PRINTED = 0.0005
_REBASING = 0.02
_LEAST_POINTS = 0.05
_MATERIAL_SHARE = 0.1


def worth_showing(observations: pd.DataFrame) -> pd.DataFrame:
    """The first eight revised observations, less those that would print as no revision and no effect."""
    rows = observations.head(8)
    return rows[rows[["revision", "effect"]].astype(float).abs().max(axis="columns") >= _PRINTED]


@dataclass(frozen=True, eq=False)
class Change:
    """A comparison's bridge, with its periods, unit and causes in words."""

    comparison: Comparison

    @property
    def steps(self) -> pd.DataFrame:
        """As in ``Bridge``."""
        return self.comparison.bridge.steps

    @property
    def causes(self) -> list[str]:
        """The columns of ``steps`` that add up to the rewritten past."""
        return list(self.comparison.bridge.errors.columns)

    @property
    def unit(self) -> Unit:
        """That of the headline itself; the steps are parts of it."""
        return headline.unit(self.comparison.new, self.comparison.bridge.last)

    @property
    def from_period(self) -> str:
        """The last period that both runs cover."""
        return self.label(self.comparison.bridge.shared_period)

    @property
    def to_period(self) -> str:
        """The new run's last period."""
        return self.label(self.comparison.bridge.last["period"].iloc[0])

    @property
    def interval_name(self) -> str:
        """What ``lower`` and ``upper`` are the ends of."""
        return interval_columns(self.comparison.bridge.last)[2]

    def label(self, day: pd.Timestamp) -> str:
        """The period that starts on this day."""
        return wording.period(day, self.comparison.bridge.last["frequency"].iloc[0])

    @property
    def drivers(self) -> list[str]:
        """The components that play a part, the one that moved most first."""
        moves = (self.steps["after"] - self.steps["before"]).abs().sort_values(ascending=False)
        idle = self.steps.index[(self.steps[["before", "after"]] == 0).all(axis="columns")]
        return [name for name in moves.index if name not in (*REMAINDERS, *idle)] or list(moves.index)

    @property
    def least(self) -> float:
        """The smallest move worth a word: 0.05 points, or in other units a tenth of the headline's usual step."""
        step = self.comparison.bridge.published[1].diff().std()
        return _LEAST_POINTS if self.unit.is_percent or not step > 0 else _MATERIAL_SHARE * float(step)

    @property
    def material(self) -> pd.Series:
        """By component, the smallest move that is not small beside its interval."""
        return (_MATERIAL_SHARE * (self.steps["upper"] - self.steps["lower"])).fillna(0.0).clip(lower=self.least)

    @property
    def narrated(self) -> list[str]:
        """Those of the drivers whose latest value or past moved materially."""
        steps = self.steps
        moves = np.maximum((steps["after"] - steps["before"]).abs(), steps["rewritten_past"].abs())
        return [name for name in self.drivers if moves[name] >= self.material[name]]

    def cause_name(self, cause: str) -> str:
        """A cause in words. When the sample starts elsewhere or ends earlier, more has changed than the new data."""
        first, second = self.comparison.bridge.starts
        is_cut = self.comparison.bridge.old_end > self.comparison.bridge.shared_period
        return "the changed sample" if cause == "new_data" and (first != second or is_cut) else _CAUSE_NAMES[cause]

    def sentence(self, component: str) -> str:
        """How one component moved, and through which of the causes that are large enough to print."""
        row, unit = self.steps.loc[component], " points" if self.unit.is_percent else ""
        before, after = number(row["before"], 2), number(row["after"], 2)
        band = (
            ""
            if pd.isna(row["lower"])
            else f" ({self.interval_name} {wording.interval(row['lower'], row['upper'], 2)})"
        )
        if self.from_period == self.to_period:
            text = (
                f"For {self.to_period}, {words(component)} was put at {before}{unit} and is now put at {after}{band}."
            )
        else:
            text = (
                f"{heading(component)} was put at {before}{unit} for {self.from_period}, and is now put at {after} for "
                f"{self.to_period}{band}. Of that change, {number(row['new_periods'], 2, sign=True)} comes from the "
                f"new periods and {number(row['rewritten_past'], 2, sign=True)} from the rewritten past."
            )
        if self.comparison.why_unsplit:
            return text
        parts = [
            f"{self.cause_name(cause)} {number(row[cause], 2, sign=True)}"
            + " (noise)" * bool(self.comparison.bridge.is_noise.at[component, cause])
            for cause in self.causes
            if abs(row[cause]) >= _VISIBLE
        ]
        opening = "The change comes from" if self.from_period == self.to_period else "The rewriting comes from"
        return f"{text} {opening} {listing(parts)}." if parts else text

    def remarks(self) -> list[str]:
        """What else differs between the runs: their order in time, sample, settings or bases."""
        comparison, found = self.comparison, []
        first, second = comparison.old.info.as_of, comparison.new.info.as_of
        if first and second and second < first:
            found.append("The second run has the older data, so this goes back in time: new data are taken away.")
        was, now = map(self.label, comparison.bridge.starts)
        if was != now:
            counted = "" if comparison.why_unsplit else "; that counts under the changed sample (new_data)"
            found.append(f"The decomposition now starts in {now}, not {was}{counted}.")
        if comparison.bridge.old_end > comparison.bridge.shared_period:
            found.append(
                f"The decomposition now ends in {self.to_period}, not {self.label(comparison.bridge.old_end)}: the "
                f"data no longer reach that far. The two runs are compared in {self.from_period}."
            )
        if comparison.bridge.last["is_estimated"].any():
            found.append(
                f"The figures for {self.to_period} rest on an estimate of {words(comparison.bridge.variable)}, which "
                "is not yet published."
            )
        if comparison.why_untraced:
            found.append(f"The news is not traced to single releases. {comparison.why_untraced}")
        if comparison.why_unsplit:
            found.append(f"The change is not split into causes. {comparison.why_unsplit}")
        if comparison.differing_settings:
            pairs = [f"{key} ({old} → {new})" for key, (old, new) in comparison.differing_settings.items()]
            found.append(f"Settings that differ: {listing(pairs, 12)}.")
        if rebased := [
            f"{name} (× {ratio:.4g})" for name, ratio in comparison.rebased.items() if abs(ratio - 1) > _REBASING
        ]:
            found.append(
                f"The level moved as a whole, which counts as a rebasing and not as a revision: {listing(rebased, 4)}."
            )
        return found

    def table(self) -> pd.DataFrame:
        """The steps that add up from the old estimate to the new, with headings for a reader."""
        names = {
            "before": f"Was, {self.from_period}",
            **{cause: heading(self.cause_name(cause)) for cause in self.causes},
            "new_periods": "New periods",
            "after": f"Now, {self.to_period}",
        }
        return (
            self.steps[list(names)]
            .rename(index=heading, columns=names)
            .rename_axis(index="Component", columns=None)
            .reset_index()
        )

    def observations(self) -> pd.DataFrame:
        """The revised observations worth showing, likewise."""
        rows = worth_showing(self.comparison.observations)
        names = {"series": "Series", "period": "Period", "old_value": "Was", "new_value": "Now", "revision": "Revision"}
        names |= {"component": "Moves most", "effect": "By"}
        labels = [wording.period(*pair) for pair in zip(rows["period"], rows["frequency"], strict=True)]
        return rows.assign(period=labels)[list(names)].rename(columns=names).dropna(axis="columns", how="all")
