"""The news between two runs, as a reader meets it: release by release, and against what was expected."""

from dataclasses import dataclass
from functools import cached_property

import altair as alt
import pandas as pd

from shockledger.domain.comparison import TOTAL, Comparison, News
from shockledger.reports import charts, headline, palette, wording
from shockledger.reports.document import Block, Figure, Table
from shockledger.reports.wording import heading

_SHOWN = 10
_VISIBLE = 0.0005


def tidings_of(comparison: Comparison) -> list["Tidings"]:
    """For the headline's newly published period, if it has one; then for the last period, if that is another."""
    if comparison.news is None:
        return []
    (was, now), periods = comparison.bridge.published, _own(comparison, comparison.news.expectations)["period"]
    told = [day for day in sorted(set(periods)) if day == periods.max() or (day in now.index and day not in was.index)]
    return [Tidings(comparison, comparison.news, day) for day in told]


def _own(comparison: Comparison, rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["variable"] == comparison.bridge.variable) & (rows["measure"] == comparison.bridge.measure)]


@dataclass(frozen=True, eq=False)
class Tidings:
    """The news on the headline in one period, in the measure that the comparison leads with."""

    comparison: Comparison
    news: News
    period: pd.Timestamp

    @cached_property
    def levels(self) -> pd.DataFrame:
        """By component: ``earlier``, ``expected`` and ``updated``."""
        rows = _own(self.comparison, self.news.expectations)
        return rows[rows["period"] == self.period].set_index("component")[["earlier", "expected", "updated"]]

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = _own(self.comparison, self.news.rows)
        return rows[rows["period"] == self.period]

    @cached_property
    def releases(self) -> pd.DataFrame:
        """``release``, ``actual``, ``expected`` and the effect on each component, the most telling first.

        Each new observation has a row; a series' revisions share one.
        """
        rows, components = self._rows, list(self.levels.index)
        is_new = rows["kind"] == "new"
        lines = rows[["series", "kind"]].assign(observed_period=rows["observed_period"].where(is_new))
        names = {line: self._name(*line) for line in lines.drop_duplicates().itertuples(index=False, name=None)}
        rows = rows.assign(release=[names[line] for line in lines.itertuples(index=False, name=None)])
        effects = rows.groupby(["release", "component"])["value"].sum().unstack().reindex(columns=components)
        effects = effects.loc[effects.abs().max(axis="columns").sort_values(ascending=False, kind="stable").index]
        values = rows[is_new].groupby("release")[["actual", "expected"]].first().reindex(effects.index)
        return pd.concat({"value": values, "effect": effects.rename_axis(columns=None)}, axis=1)

    def _name(self, series: str | None, kind: str, day: pd.Timestamp) -> str:
        if pd.isna(series):
            return "the later start of the sample"
        if kind != "new":
            return f"the withdrawal of values of {series}" if kind == "withdrawn" else f"revisions to {series}"
        own = self.comparison.bridge.last["frequency"].iloc[0]
        stored = {pin.series: pin.frequency for pin in self.comparison.new.info.pins}.get(series or "")
        return f"{series} for {wording.period(day, 'Q' if (own, stored) == ('M', 'Q') else own)}"

    def table(self) -> pd.DataFrame:
        """The releases that had a visible effect, flat, with the names of the API."""
        rows = self.releases[self.releases["effect"].abs().max(axis="columns") >= _VISIBLE]
        return rows.droplevel(0, axis=1).reset_index()

    def blocks(self, prefix: str, folded: bool) -> list[Block]:
        """The expected movement beside the surprise, then what each release did."""
        bridge, shown = self.comparison.bridge, self.table().head(_SHOWN)
        frequency, unit = bridge.last["frequency"].iloc[0], headline.unit(self.comparison.new, bridge.last).of_parts
        label = wording.period(self.period, frequency)
        basis = f"In {unit}: means over draws, with the earlier run's parameters, so re-estimation is left out."
        basis += " The total includes the path with no shocks."
        blocks: list[Block] = [
            Table(f"{prefix}surprise", f"Expected, and not, in {label}", self._split(frequency), basis, 2, folded)
        ]
        if shown.empty:
            return blocks
        caption = (
            "Once the variable itself is published, other new figures only move its split between the shocks. "
            "A diamond marks the effect on the variable."
        )
        about = f"Actual and expected are in the model's units. The effects are on {label}, in {unit}."
        listed = shown.assign(release=shown["release"].map(_opening)).rename(columns=heading)
        return [
            Figure(f"{prefix}news", f"What each release changed in {label}", self._chart(shown, unit), caption),
            *blocks,
            Table(f"{prefix}news", "The releases that mattered most", listed, about, 3, folded),
        ]

    def _split(self, frequency: str) -> pd.DataFrame:
        levels, bridge = self.levels, self.comparison.bridge
        surprise = self._rows[self._rows["kind"] == "new"].groupby("component")["value"].sum()
        surprise = surprise.reindex(levels.index, fill_value=0.0)
        columns = {
            f"Was, {wording.period(bridge.old_end, frequency)}": levels["earlier"],
            "Expected movement": levels["expected"] - levels["earlier"],
        }
        columns = columns if self.period > bridge.old_end else {}
        columns |= {
            "Expected": levels["expected"],
            "Revised data": levels["updated"] - levels["expected"] - surprise,
            "Surprise": surprise,
            "With the news": levels["updated"],
        }
        return pd.DataFrame(columns).rename(index=heading).rename_axis(index="Component").reset_index()

    def _chart(self, shown: pd.DataFrame, unit: str) -> charts.Chart:
        known = headline.colours_of(self.comparison.new)
        colours = {name: known.get(name, palette.GREY) for name in self.levels.index if name != TOTAL}
        effects = self.releases["effect"].loc[shown["release"]].rename(index=_opening)
        parts = effects[list(colours)].rename(columns=heading).stack().rename_axis(["release", "name"])
        release = alt.Y("release:N", sort=list(effects.index), title=None, axis=alt.Axis(grid=False, labelLimit=240))
        tips = [charts.tip("release:N", "Release"), charts.tip("value:Q", "Effect")]
        bars = (
            alt.Chart(parts.reset_index(name="value"))
            .mark_bar()
            .encode(
                x=alt.X("value:Q", stack="zero", title=heading(unit)),
                y=release,
                color=charts.legend(colours),
                tooltip=[charts.tip("name:N", "Shock"), *tips],
            )
        )
        whole = (
            alt.Chart(effects[TOTAL].reset_index(name="value"))
            .mark_point(shape="diamond", filled=True, color=palette.INK, opacity=1, size=60)
            .encode(x=alt.X("value:Q"), y=release, tooltip=tips)
        )
        return charts.grid(
            [charts.layers(bars, charts.rule(x=0.0, dashed=False), whole)], 1, height=26 * (len(shown) + 1)
        )


def _opening(text: str) -> str:
    """With a capital, and with a series' name as it is stored."""
    return text[0].upper() + text[1:] if text.startswith(("the ", "revisions ")) else text
