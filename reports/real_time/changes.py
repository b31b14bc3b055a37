"""A comparison of two runs, in a table and in sentences."""

from dataclasses import dataclass

import pandas as pd

from shockledger.domain.comparison import NOISE_IN_ERRORS, Comparison
from shockledger.domain.errors import listing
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


def worth_showing(observations: pd.DataFrame) -> pd.DataFrame:
    """The first eight revised observations, less those that would print as no revision and no effect."""
    rows = observations.head(8)
    return rows[rows[["revision", "effect"]].astype(float).abs().max(axis="columns") >= _PRINTED]


@dataclass(frozen=True, eq=False)
class Bridge:
    """From the old run's headline in its last period to the new run's in its own."""

    comparison: Comparison
    steps: pd.DataFrame
    """By component: ``before``, each cause, ``rewritten_past``, ``new_periods``, ``after``, ``lower``, ``upper``."""
    errors: pd.DataFrame
    """By component, each cause's simulation error."""
    variable: str
    measure: str
    unit: str
    from_period: str
    to_period: str
    interval_name: str
    starts: tuple[str, str]
    """Each run's first period."""

    @classmethod
    def of(cls, comparison: Comparison) -> "Bridge":
        changes = comparison.revisions
        lead = headline.lead_rows(comparison.new).iloc[0]
        own = changes[(changes["variable"] == lead["variable"]) & (changes["measure"] == lead["measure"])]
        if own.empty:
            own = changes[
                (changes["variable"] == changes["variable"].iloc[0])
                & (changes["measure"] == changes["measure"].iloc[0])
            ]
        variable, measure, start = own["variable"].iloc[0], own["measure"].iloc[0], own["period"].max()
        old, new = (
            run.rows("decompositions", variable=variable, measure=measure, estimator="main")
            for run in (comparison.old, comparison.new)
        )
        own, last = own[own["period"] == start], headline.recent(new, 1).set_index("component")
        order = {"index": own["component"].unique(), "columns": own["cause"].unique()}
        causes, errors = (
            own.pivot(index="component", columns="cause", values=name).reindex(**order)
            for name in ("value", "mc_error")
        )
        before = old[old["period"] == start].set_index("component")["estimate"].reindex(causes.index, fill_value=0.0)
        restated = new[new["period"] == start].set_index("component")["estimate"].reindex(causes.index, fill_value=0.0)
        after = last["estimate"].reindex(causes.index, fill_value=0.0)
        low, high, name = headline.interval_columns(last)
        steps = pd.concat([before.rename("before"), causes], axis=1).assign(
            rewritten_past=restated - before,
            new_periods=after - restated,
            after=after,
            lower=last[low],
            upper=last[high],
        )
        labels = [
            wording.period(day, new["frequency"].iloc[0])
            for day in (start, new["period"].max(), old["period"].min(), new["period"].min())
        ]
        return cls(
            comparison,
            steps,
            errors,
            variable,
            measure,
            headline.point_unit(new),
            labels[0],
            labels[1],
            name,
            (labels[2], labels[3]),
        )

    @property
    def causes(self) -> list[str]:
        return list(self.errors.columns)

    @property
    def drivers(self) -> list[str]:
        """The components worth a sentence, the one that moved most first."""
        moves = (self.steps["after"] - self.steps["before"]).abs().sort_values(ascending=False)
        idle = self.steps.index[(self.steps[["before", "after"]] == 0).all(axis="columns")]
        return [name for name in moves.index if name not in (*headline.REMAINDERS, *idle)] or list(moves.index)

    def cause_name(self, cause: str) -> str:
        return "the changed sample" if cause == "new_data" and self.starts[0] != self.starts[1] else _CAUSE_NAMES[cause]

    def is_noise(self, component: str, cause: str) -> bool:
        value = self.steps.at[component, cause]
        return bool(value != 0 and abs(value) <= NOISE_IN_ERRORS * self.errors.at[component, cause])

    def cause_rows(self) -> pd.DataFrame:
        rows = [
            (component, cause, self.steps.at[component, cause], error, self.is_noise(component, cause))
            for component, errors in self.errors.iterrows()
            for cause, error in errors.items()
        ]
        return pd.DataFrame(rows, columns=["component", "cause", "value", "mc_error", "is_noise"])

    def sentence(self, component: str) -> str:
        row, unit = self.steps.loc[component], " points" if self.unit == "percentage points" else ""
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
            + " (noise)" * self.is_noise(component, cause)
            for cause in self.causes
            if abs(row[cause]) >= _VISIBLE
        ]
        opening = "The change comes from" if self.from_period == self.to_period else "The rewriting comes from"
        return f"{text} {opening} {listing(parts)}." if parts else text

    def remarks(self) -> list[str]:
        comparison, found = self.comparison, []
        first, second = comparison.old.info.as_of, comparison.new.info.as_of
        if first and second and second < first:
            found.append("The second run has the older data, so this goes back in time: new data are taken away.")
        if self.starts[0] != self.starts[1]:
            counted = "" if comparison.why_unsplit else "; that counts under the changed sample (new_data)"
            found.append(f"The decomposition now starts in {self.starts[1]}, not {self.starts[0]}{counted}.")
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
        rows = worth_showing(self.comparison.observations)
        names = {"series": "Series", "period": "Period", "old_value": "Was", "new_value": "Now", "revision": "Revision"}
        names |= {"component": "Moves most", "effect": "By"}
        labels = [wording.period(*pair) for pair in zip(rows["period"], rows["frequency"], strict=True)]
        return rows.assign(period=labels)[list(names)].rename(columns=names).dropna(axis="columns", how="all")
