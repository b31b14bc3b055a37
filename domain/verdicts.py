"""Verdicts that follow from a run's statistics and its outline, and which of a run's warnings lead its pages.

A new run stores these verdicts in ``notes``. A run that is older than one of them gets it when it is read.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import Outline, VarDesign
from shockledger.domain.results import Results, Run

UNRELIABLE_SPREAD = 0.15
"""Half the 68% range of the last deterministic value, in standard deviations of the variable."""
TIGHT_UNIT_ROOT = 1e-3
TELLING_EVIDENCE = 3
"""The size of a log Bayes factor."""

ROUTINE = (
    *("base_outside", "counterfactual_outside", "window_outside", "idle_dummy", "unused_setting", "estimation_end"),
    *("data_frame", "derived_quantity", "filled_gap", "frequency", "latest_vintage", "left_out", "missing_values"),
    *("ragged_end", "stand_in", "unclassified", "unused_data", "pandemic_unreached"),
)
"""Warnings that tell what was done with the data or the study. Any other casts doubt on a result, and leads."""

BESIDE_THE_DECOMPOSITION = (
    "no_driver",
    "implausible_scenario",
    "explosive_scenario",
    "unsigned_scaling",
    "not_invertible",
)
"""Verdicts on results that only a run's own report shows."""


@dataclass(frozen=True, eq=False)
class _Evidence:
    outline: Outline
    look_up: Callable[..., float | None]

    def number(self, name: str, **where: str) -> float:
        """A statistic; NaN if the run lacks it, which passes no threshold."""
        found = self.look_up(name, **where)
        return float("nan") if found is None else found

    def verdicts(self) -> Iterator[tuple[str, str]]:
        """Each as its code and its message."""
        if isinstance(design := self.outline.design, VarDesign):
            yield from self._on_the_path_with_no_shocks(design)
            yield from self._on_stability(design)
            yield from _on_scenarios(design)
        if (evidence := self.number("foreign_log_bayes_factor")) < -TELLING_EVIDENCE:
            yield (
                "foreign_block_rejected",
                "The data speak against the assumption that the domestic variables never move the foreign ones: it "
                f"lowers the log marginal likelihood by {-evidence:.1f}. The split between foreign and domestic shocks "
                "rests on that assumption. A foreign block that covers more of the world may fit better.",
            )
        if (failed := self.number("failed_particles")) > 0:
            yield (
                "failed_particles",
                f"Particles whose volatility overflowed were dropped: {failed:,.0f} in all. Check the data for "
                "outliers, and that they are in percent.",
            )

    def _on_the_path_with_no_shocks(self, design: VarDesign) -> Iterator[tuple[str, str]]:
        if not (spread := self.number("deterministic_spread", label=self.outline.headline)) >= UNRELIABLE_SPREAD:
            return
        if design.has_trend:
            cure = "With model.trend the slope is uncertain, which no prior on the level cures. Remove it if you can."
        elif not math.isnan(self.number("steady_state", label=self.outline.headline)):
            cure = "Name the variable in prior.steady_state with a smaller sd, or difference it."
        elif design.has_log_levels:
            cure = (
                "In growth rates (transform dlog), the single-unit-root prior cures this: "
                "prior.single_unit_root = 1e-4."
            )
        elif 0 < self.number("single_unit_root") <= TIGHT_UNIT_ROOT and design.anchor == "sample":
            cure = (
                "The single-unit-root prior is already tight, so the VAR is close to a unit root: "
                "difference the variable."
            )
        else:
            cure = (
                'The single-unit-root prior cures this: set prior.single_unit_root = 1e-4 and prior.anchor = "sample".'
            )
        yield (
            "unreliable_decomposition",
            "The deterministic component is poorly pinned down, which makes the decomposition unreliable: draws with "
            "nearly the same responses leave different amounts for the shocks to explain. In the last period, half its "
            f"68% range is {spread:.2f} standard deviations of '{self.outline.headline}', and the limit is "
            f"{UNRELIABLE_SPREAD}. {cure}",
        )

    def _on_stability(self, design: VarDesign) -> Iterator[tuple[str, str]]:
        """In levels, a root just above 1 is usual among posterior draws."""
        share = self.number("unstable_share")
        if share > 0.5 and not (design.is_bayesian and (design.has_levels or design.redraws_explosive)):
            subject = f"In {share:.0%} of the draws the VAR" if design.is_bayesian else "The estimated VAR"
            yield (
                "unstable",
                f"{subject} is explosive, so old shocks never fade and forecasts run away. Difference the variables "
                "that trend, or use a prior with prior.stable = true.",
            )


def _on_scenarios(design: VarDesign) -> Iterator[tuple[str, str]]:
    if names := [name for name in design.scenarios if name not in design.drivers]:
        quoted = listing((f"'{name}'" for name in names), len(names))
        subject = f"The scenario {quoted} names" if len(names) == 1 else f"Each of the scenarios {quoted} names"
        yield (
            "no_driver",
            f"{subject} no driver, so it is no policy experiment: all shocks adjust, and it shows what usually goes "
            "with such a path, not what the path would cause. For that, name its shocks under [forecast.driven_by].",
        )


def add(outline: Outline, results: Results) -> None:
    """Note the verdicts on a run that has just been computed."""
    for code, message in _Evidence(outline, results.stated).verdicts():
        results.note(code, message)


def notes_of(run: Run) -> pd.DataFrame:
    """A run's ``notes``, with the verdicts that it is too old to have stored."""
    stored = run.rows("notes")
    found = _Evidence(run.outline, run.statistic).verdicts()
    later = [("warning", code, message) for code, message in found if not (stored["code"] == code).any()]
    return pd.concat([stored, pd.DataFrame(later, columns=stored.columns)], ignore_index=True) if later else stored


def leads(notes: pd.DataFrame) -> pd.Series:
    """Which notes cast doubt on a result, and so stand at the top of a page."""
    return (notes["level"] == "warning") & ~notes["code"].isin(ROUTINE)
