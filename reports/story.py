"""What is said of one run. Its report renders the long form of this story, and the briefing the short one."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from shockledger.domain import verdicts
from shockledger.domain.countries import NAMES, in_prose
from shockledger.domain.errors import listing
from shockledger.domain.outline import Unit
from shockledger.domain.periods import period_end
from shockledger.domain.results import REMAINDERS, Run, interval_columns
from shockledger.reports import charts, estimates, headline, parts, wording
from shockledger.reports.document import Callout, Link, Section
from shockledger.reports.methods import narrator

_PRICE_INDEXES = {"price": "", "prices": "", "core": "core", "cpi": "CPI", "hicp": "HICP", "pce": "PCE"}


@dataclass(frozen=True, eq=False)
class Story:
    """Each piece is made when it is asked for. The short form needs only the outline and the main decomposition."""

    run: Run
    address: str = ""
    """The path of the run's report, from the page that tells this story."""

    def finding(self) -> str:
        """The result in the method's own words, with its uncertainty."""
        return narrator(self.run.info.method).finding(self.run)

    def sections(self) -> list[Section]:
        """The long form: the method's figures and tables, then routine notes, diagnostics and remarks."""
        run = self.run
        with charts.unchecked():
            made, is_cut = parts.sections(run, narrator(run.info.method).chapters(run))
        notes = self._notes[~verdicts.leads(self._notes)].sort_values("level", ascending=False, kind="stable")
        trust = [
            *(Callout(note.message, note.level) for note in notes.itertuples()),
            *(block for section in made if section.title == parts.TRUST for block in section.blocks),
            *self.remarks(),
            *([parts.LEFT_OUT] if is_cut else []),
        ]
        told = [section for section in made if section.title != parts.TRUST]
        return [*told, Section(parts.TRUST, trust)] if trust else told

    @cached_property
    def _notes(self) -> pd.DataFrame:
        return verdicts.notes_of(self.run)

    def doubts(self, *, is_short: bool = False) -> list[str]:
        """The warnings that cast doubt on the decomposition; then, for the long form, on other results."""
        notes = self._notes[verdicts.leads(self._notes)]
        is_beside = notes["code"].isin(verdicts.BESIDE_THE_DECOMPOSITION)
        return [*notes.loc[~is_beside, "message"], *([] if is_short else notes.loc[is_beside, "message"])]

    def remarks(self) -> list[Callout]:
        """The study's own caveats, and one on logs where inflation is high enough for them to matter."""
        in_logs = wording.in_logs(self.last["observed"].iloc[0], self.unit) if self.is_split else ""
        return [Callout(remark, "info") for remark in filter(None, [*self.run.outline.remarks, in_logs])]

    def link(self, text: str) -> Link:
        """A link to the long form."""
        return Link(text, self.address)

    @property
    def name(self) -> str:
        """``Structural VAR (demo-us)``."""
        return f"{self.run.outline.method_title} ({self.run.info.study})"

    @property
    def subject(self) -> str:
        """The headline variable in words. It need not be inflation."""
        name = wording.words(self.run.outline.headline)
        return f"{_PRICE_INDEXES[name.lower()]} inflation".strip() if name.lower() in _PRICE_INDEXES else name

    @property
    def is_split(self) -> bool:
        """Whether the headline has a decomposition, which all that follows needs."""
        return bool(len(self.run.rows("decompositions", variable=self.run.outline.headline, estimator="main")))

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The headline's rows of ``decompositions``, in the measure that is quoted, and by group if there are any."""
        return headline.lead_rows(self.run)

    @cached_property
    def last(self) -> pd.DataFrame:
        """The last period's rows, by component."""
        return headline.recent(self.rows, 1).set_index("component")

    @property
    def unit(self) -> Unit:
        """The unit of those rows."""
        return headline.unit(self.run, self.last)

    @property
    def period(self) -> str:
        """The last period's label."""
        return wording.period(self.last["period"].iloc[0], self.last["frequency"].iloc[0])

    @property
    def is_estimated(self) -> bool:
        """Whether the last period's headline is the model's estimate, and no published figure."""
        return bool(estimates.flags(self.last).any())

    @property
    def last_day(self) -> dt.date:
        """The day on which the last period ends, so that frequencies can be compared."""
        return period_end(self.last["period"].iloc[0].date(), self.last["frequency"].iloc[0])

    def at(self, day: dt.date) -> pd.DataFrame:
        """The rows, by ungrouped component, of the last period that had begun by a day."""
        rows = headline.lead_rows(self.run, "main")
        begun = rows[rows["period"] <= pd.Timestamp(day)]
        return begun[begun["period"] == begun["period"].max()].set_index("component")

    def drivers(self, most: int) -> list[str]:
        """The last period's largest contributions, each with its interval where it has one."""
        shocks = self.last.drop(index=list(REMAINDERS), errors="ignore")
        shocks = shocks[shocks["estimate"] != 0].sort_values("estimate", key=abs, ascending=False).head(most)
        low, high, _ = interval_columns(shocks)
        return [
            f"{wording.words(name)} {wording.number(row['estimate'], sign=True)}"
            + ("" if pd.isna(row[low]) else f" ({wording.interval(row[low], row[high])})")
            for name, row in shocks.iterrows()
        ]

    def opening(self, country: str = "") -> str:
        """The last period in one sentence, less its full stop: the trend, or the level and what drove it.

        A level that is an estimate is followed by the last published one.
        """
        last = self.last
        if self.run.outline.is_trend:
            trend = last.loc["trend"]
            band = f" (68% interval {wording.interval(trend['p16'], trend['p84'])})" if pd.notna(trend["p16"]) else ""
            text = f"Trend {self.subject} in {self.period} was {wording.quantity(trend['estimate'], self.unit)}{band}"
            return f"{country}: {text}" if country else text
        calm = last["estimate"].get("deterministic")
        against = "" if calm is None else f", against {wording.number(calm)} with no shocks"
        some, every = self.drivers(2), self.drivers(len(last))
        one, several = ("is", "are") if self.is_estimated else ("was", "were")
        noun = "largest " * (len(every) > len(some))
        noun += f"contribution {one}" if len(some) == 1 else f"contributions {several}"
        drivers = f"; the {noun} {listing(some)}" if some else ""
        is_name = country in NAMES.values() and country != "Euro area"
        subject = f"{self.subject} in {in_prose(country)}" if is_name else f"{country} {self.subject}".strip()
        when = estimates.when(self.run, last.iloc[0])
        text = f"{'For' if self.is_estimated else 'In'} {when}, {subject} {estimates.level(self.run, last)}"
        return ". ".join(filter(None, [text + against + drivers, estimates.published_instead(self.run, last)]))


def brackets(stories: Iterable[Story]) -> str:
    """A sentence, with a leading space, on what the intervals in ``drivers`` are."""
    lasts = [story.last for story in stories if not story.run.outline.is_trend]
    with_intervals = [last for last in lasts if last[["p16", "lower_bound"]].notna().any(axis=None)]
    kinds = sorted({f"the {interval_columns(last)[2]}" for last in with_intervals})
    return f" Brackets hold {listing(kinds).replace(' and ', ' or ')}." if kinds else ""
