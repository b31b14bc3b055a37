"""What a variable's scores amount to, in plain words. Verdicts rest on first releases."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from shockledger.domain.periods import PER_YEAR, PERIOD_NAMES
from shockledger.domain.scores import AR, BANDS, FIRST, LATEST, RANDOM_WALK, STUDY, Record, fewest, is_enough
from shockledger.reports import wording

LEVEL = 0.05
"""Of every test."""

_DOMINANT, _FEWEST_YEARS = 0.5, 4
_NEAR = 0.1
"""A band whose coverage is further than this from its level is not called right, even if a test passes it."""
_TRIAL = "This is a trial with --set or --use. It is not the study's record, and forecast_scores does not show it."


def model_name(model: str) -> str:
    """As a legend or a table shows it."""
    return {STUDY: "This study", RANDOM_WALK: "Random walk", AR: "AR(4)", "spf": "SPF"}.get(model, model)


def _in_prose(model: str) -> str:
    return {RANDOM_WALK: "a random walk", AR: "an AR(4)"}.get(model, f"the survey '{model}'")


def _p(value: float) -> str:
    return "p < 0.01" if value < 0.01 else f"p = {value:.{3 if 0.045 <= value < 0.055 else 2}f}"


def _errors(own: float, other: float) -> str:
    """Two RMSEs, to three figures."""
    digits = int(np.clip(2 - np.floor(np.log10(max(own, other) or 1)), 0, 6))
    return f"{wording.number(own, digits)} against {wording.number(other, digits)}"


@dataclass(frozen=True, eq=False)
class Cell:
    """All models' scores for one measure, outcome and horizon."""

    rows: pd.DataFrame
    """By model."""

    @cached_property
    def own(self) -> pd.Series:
        """The study's row."""
        return self.rows.loc[STUDY]

    @property
    def is_enough(self) -> bool:
        """Whether anything can be tested."""
        return is_enough(self.own["n"], self.own["horizon"])

    @property
    def ahead(self) -> str:
        """``a year ahead``, ``3 months ahead``."""
        horizon, frequency = int(self.own["horizon"]), self.own["frequency"]
        if horizon == PER_YEAR[frequency]:
            return "a year ahead"
        return f"{horizon} {wording.periods(frequency)} ahead" if horizon > 1 else f"a {PERIOD_NAMES[frequency]} ahead"

    def standing(self, model: str) -> str:
        """``better``, ``worse``, ``no better`` or ``too few to tell``."""
        other = self.rows.loc[model]
        if not self.is_enough:
            return "too few to tell"
        if other["dm_p_value"] < LEVEL:
            return "better" if other["dm_statistic"] < 0 else "worse"
        return "no better"

    def against(self, model: str) -> str:
        """What follows "the forecasts were"."""
        other, count = self.rows.loc[model], int(self.own["n"])
        errors = f"RMSE {_errors(self.own['rmse'], other['rmse'])}"
        if not self.is_enough:
            needed = fewest(self.own["horizon"])
            return f"too few to tell from {_in_prose(model)} ({errors} over {count}, where a test needs {needed})"
        standing, tested = self.standing(model), "" if pd.isna(other["dm_p_value"]) else f", {_p(other['dm_p_value'])}"
        if standing == "no better" and self.own["rmse"] < other["rmse"]:
            tested = f", a lead that could be chance{tested}"
        return f"{standing} than {_in_prose(model)} ({errors} over {count} forecasts{tested})"

    @property
    def bands(self) -> str:
        """``too narrow``, ``too wide``, ``misshapen``, ``about right``, a doubt, or ``too few to tell``."""
        if not self.is_enough:
            return "too few to tell"
        gaps = {name: self.own[name] - level for name, (level, *_) in BANDS.items()}
        if found := {"too narrow" if gaps[name] < 0 else "too wide" for name in self.failing_bands}:
            return "misshapen" if len(found) > 1 else found.pop()
        if abs(gap := max(gaps.values(), key=abs)) > _NEAR:
            return f"on the {'narrow' if gap < 0 else 'wide'} side, perhaps by chance"
        return "about right"

    @property
    def failing_bands(self) -> list[str]:
        """Those whose coverage a test rejects."""
        return [name for name in BANDS if self.own[f"{name}_p_value"] < LEVEL]

    @property
    def coverage(self) -> str:
        """How often its bands held."""
        inner, outer = (wording.percent(self.own[name]) for name in BANDS)
        return f"{self.ahead}, the 68% band held {inner} of outturns and the 90% band {outer}"


@dataclass(frozen=True, eq=False)
class Verdict:
    """On one variable that has scores."""

    variable: str
    all_scores: pd.DataFrame

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Its rows for first releases, or for the latest values if it has none."""
        rows = self.all_scores[self.all_scores["variable"] == self.variable]
        return rows[rows["outcome"] == (FIRST if (rows["outcome"] == FIRST).any() else LATEST)]

    @cached_property
    def cells(self) -> list[Cell]:
        """The change over the coming year where there is one, else the variable a year on; then the next period."""
        rows = self.scores
        measures, year = list(rows["measure"].unique()), PER_YEAR[rows["frequency"].iloc[0]]
        found = {}
        for measure, wanted in ((measures[-1], year), (measures[0], 1)):
            own = rows[rows["measure"] == measure]
            nearest = own["horizon"].iloc[(own["horizon"] - wanted).abs().argmin()]
            found[nearest] = Cell(own[own["horizon"] == nearest].set_index("model"))
        return list(found.values())

    @property
    def lead(self) -> Cell:
        """The first of ``cells`` that can be tested."""
        return next((cell for cell in self.cells if cell.is_enough), self.cells[0])

    @property
    def judged_bands(self) -> Cell:
        """The nearest horizon at which the bands fail, else at which they are in doubt, else the nearest of all."""
        nearest_first = self.cells[::-1]
        failing = [cell for cell in nearest_first if cell.failing_bands]
        doubtful = [cell for cell in nearest_first if cell.is_enough and cell.bands != "about right"]
        return (failing + doubtful + nearest_first)[0]

    def _skill(self, cell: Cell) -> str:
        return cell.against(RANDOM_WALK) if RANDOM_WALK in cell.rows.index else "without a random walk to compare"

    def sentences(self) -> list[str]:
        """Against the random walk, the AR where that did better, on the bands, and against each survey."""
        first, *others = self.cells
        name, bands = wording.words(self.variable), self.judged_bands
        found = [f"{wording.heading(first.ahead)}, the forecasts of {name} were {self._skill(first)}."]
        found += [f"{wording.heading(cell.ahead)} they were {self._skill(cell)}." for cell in others]
        beaten = [cell for cell in self.cells if AR in cell.rows.index and cell.standing(AR) == "worse"]
        found += [f"{wording.heading(cell.ahead)} they were {cell.against(AR)}." for cell in beaten]
        found.append(
            {
                "too few to tell": f"The record is too short to judge the bands: {bands.coverage}.",
                "misshapen": f"One band was too narrow and the other too wide: {bands.coverage}.",
            }.get(bands.bands, f"The bands were {bands.bands}: {bands.coverage}.")
        )
        for survey in self.scores.loc[~self.scores["model"].isin([STUDY, RANDOM_WALK, AR]), "model"].unique():
            cells = [cell for cell in self.cells if survey in cell.rows.index]
            found += [f"{wording.heading(cell.ahead)} they were {cell.against(survey)}." for cell in cells]
        return found

    def in_brief(self) -> str:
        """One sentence."""
        lead, bands = self.lead, self.judged_bands
        ending = f", and its bands {f'{bands.ahead} ' * (bands is not lead)}were {bands.bands}" * bands.is_enough
        first, last = (wording.period(lead.own[end], lead.own["frequency"]) for end in ("first_origin", "last_origin"))
        subject = f"its forecasts of {wording.words(self.variable)} {lead.ahead}"
        return f"In real time from {first} to {last}, {subject} were {self._skill(lead)}{ending}."

    def errors(self, forecasts: pd.DataFrame, cell: Cell) -> pd.DataFrame:
        """The errors behind a cell, by period and model."""
        keys = cell.own[["variable", "measure", "outcome", "horizon"]]
        rows = forecasts[forecasts["is_scored"] & (forecasts[keys.index] == keys).all(axis=1)]
        return rows.pivot(index="period", columns="model", values="error")

    def cautions(self, forecasts: pd.DataFrame) -> list[str]:
        """Where one year, as 2020 often does, holds over half of the study's or the random walk's squared errors."""
        found: dict[object, str] = {}
        for cell in self.cells:
            squares = self.errors(forecasts, cell).filter([STUDY, RANDOM_WALK]) ** 2
            years = pd.DatetimeIndex(squares.index).year
            shares = (squares.groupby(years).sum() / squares.sum()).fillna(0.0)
            if len(shares) >= _FEWEST_YEARS and shares.shape[1] == 2 and shares.max(axis=None) > _DOMINANT:
                year = shares.max(axis=1).idxmax()
                own, other = (wording.percent(share) for share in shares.loc[year])
                found.setdefault(
                    year,
                    f"{year} dominates the record for {wording.words(self.variable)}: {cell.ahead}, it holds {own} of "
                    f"the study's squared errors and {other} of the random walk's. Without it the RMSE is "
                    f"{_errors(*np.sqrt(squares[years != year].mean()))}.",
                )
        return list(found.values())


def verdicts(scores: pd.DataFrame, headline: str) -> list[Verdict]:
    """The headline's first."""
    return [Verdict(name, scores) for name in dict.fromkeys([headline, *scores["variable"].unique()])]


def warnings(record: Record) -> list[str]:
    """What to know before quoting the finding."""
    lead = Verdict(record.info.headline, record.scores)
    return [*[_TRIAL] * record.info.has_overrides, *lead.cautions(record.forecasts), *record.info.warnings]


def finding(record: Record) -> str:
    """The verdict on the headline."""
    return " ".join(Verdict(record.info.headline, record.scores).sentences())


def leading_scores(record: Record) -> pd.DataFrame:
    """The rows of ``forecast_scores`` that the finding rests on."""
    return pd.concat([cell.rows.reset_index() for cell in Verdict(record.info.headline, record.scores).cells])
