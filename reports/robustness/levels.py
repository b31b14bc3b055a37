"""Findings on how large one number is: the trend, or a shock's share of the forecast variance."""

import math
from statistics import NormalDist

import pandas as pd

from shockledger.domain.comparison import NOISE_IN_ERRORS
from shockledger.domain.outline import Unit
from shockledger.reports import headline, wording
from shockledger.reports.methods.instrument import figures
from shockledger.reports.robustness.reading import BORNE_OUT, Answer, ByPeriod, Judgement, Place, Reader

SHARE_MARGIN = 0.05
"""How far a variance share may stray from a set that has no confidence interval."""


class Trend(ByPeriod):
    """The last period's trend."""

    what = "Trend"
    band = "68% interval"
    rule = (
        "The finding holds if the variant's trend lies within the baseline's 68% interval. One that lies outside by "
        "less than the filters' own noise is too close to call."
    )

    def answer(self, place: Place) -> Answer:
        """Its noise is the spread between the filter's repetitions, which a single one does not show."""
        rows, when, unit = self._at(place)
        trend = rows.loc[["trend"]]
        spread = self.run.rows("paths", name="spread", variable="trend", period=trend["period"].iloc[0])["estimate"]
        noise = spread.sum() / math.sqrt(self.run.outline.sizes.repetitions or 1)
        return Answer(when, unit, trend[["estimate"]].assign(lower=trend["p16"], upper=trend["p84"], noise=noise))

    def claim(self, answer: Answer) -> str:
        """The interval is the claim."""
        own = answer.first
        digits = 1 if own["upper"] - own["lower"] >= 0.5 else 2
        level, band = (
            wording.quantity(own["estimate"], answer.unit, digits),
            wording.interval(own["lower"], own["upper"], digits),
        )
        return f"trend {self.subject} in {answer.when} was {level} (68% interval {band})"

    def judge(self, own: Answer, other: Answer) -> Judgement:
        """The two runs' noise is taken as independent."""
        band, level = own.first, other.first["estimate"]
        beyond = max(level - band["upper"], band["lower"] - level)
        if beyond <= 0:
            return BORNE_OUT
        side = "above" if level > band["upper"] else "below"
        if beyond <= NOISE_IN_ERRORS * math.hypot(band["noise"], other.first["noise"]):
            return "too close to call", f"it lies {side} that interval, within simulation noise"
        return "fails", f"it lies {side} that interval"


class VarianceShare(Reader):
    """The instrumented shock's share of the headline's forecast variance, at the last horizon."""

    what = "Share of the forecast variance"
    band = "identified set"
    digits, preposition = 3, "at"
    rule = (
        "The finding holds if the variant's set lies within the baseline's confidence interval. Sets are corrected for "
        f"bias, as that interval is. With no bootstrap, the baseline's own set is widened by {SHARE_MARGIN:g} instead."
    )

    def _rows(self, estimator: str) -> pd.DataFrame:
        return figures.shares(self.run, estimator, variable=self.run.outline.headline).set_index("horizon")

    def places(self) -> list[Place]:
        """The longest horizon first."""
        return sorted(map(int, self._rows("main").index), reverse=True)

    def answer(self, place: Place) -> Answer:
        """The noise is that of a normal quantile, √(p (1 − p) / n) σ / φ(z), at the interval's wider side."""
        outline, main = self.run.outline, self._rows("main").loc[place]
        own = self._rows("bias_corrected").loc[place] if outline.sizes.draws else main
        low, high = sorted(own[["lower_bound", "upper_bound"]])
        tail, noise = (1 - outline.level) / 2, 0.0
        if outline.sizes.draws:
            z = NormalDist().inv_cdf(1 - tail)
            spread = max(main["ci_upper"] - high, low - main["ci_lower"], 0.0) / z
            noise = math.sqrt(tail * (1 - tail) / outline.sizes.draws) * spread / NormalDist().pdf(z)
        row = {"lower": low, "upper": high, "outer_lower": main["ci_lower"], "outer_upper": main["ci_upper"]}
        if outline.sizes.draws:
            row |= {"uncorrected_lower": main["lower_bound"], "uncorrected_upper": main["upper_bound"]}
        rows = pd.DataFrame([row | {"estimate": math.nan, "noise": noise}], [figures.shock_of(self.run)])
        unit = wording.periods(headline.frequency_of(self.run))
        assert isinstance(place, int)
        return Answer(f"a horizon of {wording.count(place, unit.removesuffix('s'))}", Unit(f"share, by {unit}"), rows)

    def claim(self, answer: Answer) -> str:
        """The interval is the claim, where there is one."""
        own, has_interval = answer.first, pd.notna(answer.first["outer_lower"])
        ends = own[["outer_lower", "outer_upper"] if has_interval else ["lower", "upper"]]
        level = f" ({100 * self.run.outline.level:g}% interval)" if has_interval else ""
        return (
            f"the {wording.words(str(own.name))} shock accounts for {figures.percents(*ends)}{level} of the forecast "
            f"variance of {self.subject} at {answer.when}"
        )

    def judge(self, own: Answer, other: Answer) -> Judgement:
        """The baseline's own set always lies within the limits."""
        base, tried = own.first, other.first
        low, high = base["lower"] - SHARE_MARGIN, base["upper"] + SHARE_MARGIN
        if pd.notna(base["outer_lower"]):
            low, high = min(base["lower"], base["outer_lower"]), max(base["upper"], base["outer_upper"])
        beyond = max(tried["upper"] - high, low - tried["lower"])
        if beyond <= 0:
            return BORNE_OUT
        reason = f"the share may be {'larger' if tried['upper'] - high == beyond else 'smaller'}"
        if beyond <= NOISE_IN_ERRORS * math.hypot(base["noise"], tried["noise"]):
            return "too close to call", f"{reason}, within simulation noise"
        return "fails", reason
