"""The keys of the ``sticky-information``, ``ucsv`` and ``filter-simulation`` studies."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shockledger.analytics.filters import priors, variants
from shockledger.analytics.filters.model import COLUMNS, SURVEYS, Specification, Variant
from shockledger.analytics.scoring.settings import ForecastingStudy
from shockledger.analytics.study import Name, Study
from shockledger.analytics.variants import Baseline, Variants
from shockledger.domain.errors import listing
from shockledger.domain.outline import ExperimentDesign, Outline, Sizes, StickyDesign
from shockledger.domain.periods import parse_period, period_end
from shockledger.domain.settings import PeriodLabel, Settings


class FilterStudy(ForecastingStudy):
    """A model of one variable, `inflation`, whatever others it reads."""

    @property
    def forecast_variables(self) -> list[str]:
        """Inflation alone."""
        return ["inflation"]

    def is_rate(self, name: str) -> bool:
        """All its variables are."""
        return True


class Origins(Settings):
    """A span of forecast origins."""

    start: PeriodLabel | None = None
    """First origin. Omit for the sample's first."""
    end: PeriodLabel | None = None
    """Last origin. Omit for the sample's last."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start and self.end and parse_period(self.start)[0] > period_end(*parse_period(self.end)):
            raise ValueError(f"the first origin, {self.start}, comes after the last, {self.end}. Swap them.")
        return self


class StickyModel(Settings):
    """The model, and the sizes of its filter and smoother."""

    variant: Variant = "M2"
    """Which coefficients move over time: `M0` stickiness, `M1` neither, `M2` both, `M3` the gap's persistence."""
    noise: bool = True
    """Whether realised inflation has a serially uncorrelated part. The surveys always have one."""
    normal_cdf: bool = False
    """Stickiness is the normal cdf of a persistent AR(1), not a bounded random walk. For `M0` and `M2`."""
    particles: int = Field(20_000, ge=2)
    """Particles in each repetition. The paper has 100,000; under 10,000 a run can lose track of the data."""
    repetitions: int = Field(6, ge=1)
    """Independent runs of the filter. They are pooled, and their spread is reported."""
    rivals: list[Variant] = []
    """Other variants whose log marginal data density is computed too, at the same sizes."""
    smoother_paths: int = Field(100, ge=0)
    """Paths drawn given the whole sample; 0 for no smoother."""
    smoother_particles: int | None = Field(None, ge=2)
    """Particles in each of the smoother's filters. Omit for `particles`, up to 2,000."""
    paths_per_filter: int = Field(10, ge=1)
    """Smoothed paths that share one draw of the parameters and one filter. The paper has 1."""
    horizon: int = Field(SURVEYS, ge=1, le=200)
    """The furthest forecast stored."""
    counterfactuals: list[Annotated[float, Field(ge=0, le=1)]] = [0.2, 0.4, 0.6, 0.8]
    """Constant values of stickiness at which the smoothed forecasts are made again."""
    windows: dict[Name, Origins] = {
        "all": Origins(),
        "to 1984Q4": Origins(end="1984Q4"),
        "1985Q1-2000Q1": Origins(start="1985Q1", end="2000Q1"),
        "from 2000Q1": Origins(start="2000Q1"),
    }
    """Spans of origins, by name, over which forecasts are scored. One outside the sample has no rows."""
    noise_prior_mean: float = Field(priors.NOISE_MEAN, gt=0)
    """Prior mean of each noise variance."""
    lambda_weight: float = Field(1.0, gt=0)
    """Observations that each date's draw counts as in the kernel of a constant stickiness."""

    @model_validator(mode="after")
    def _check_variants(self) -> Self:
        if self.normal_cdf and not self.specification().lambda_moves:
            raise ValueError(f"normal_cdf moves stickiness, which {self.variant} holds constant. Choose M0 or M2.")
        return self

    def specification(self, rival: Variant | None = None) -> Specification:
        """The model as the filter takes it; with ``rival``, that variant, whose stickiness is never a normal cdf."""
        normal_cdf = self.normal_cdf and rival is None
        return Specification(rival or self.variant, self.noise, normal_cdf, self.noise_prior_mean, self.lambda_weight)


class StickyStudy(FilterStudy):
    """A period's `inflation`, with the forecasts then made of the next five, `survey_1` to `survey_5`."""

    model: StickyModel = Field(default_factory=StickyModel)

    def outline(self) -> Outline:
        """Adds that inflation is split into trend and gap, and by which variant."""
        model = self.model
        return replace(
            super().outline(),
            method_title="Trend from inflation and surveys",
            headline="inflation",
            is_trend=True,
            sizes=Sizes(particles=model.particles, repetitions=model.repetitions),
            design=StickyDesign(
                model.variant, model.specification().lambda_moves, model.noise, model.smoother_paths > 0
            ),
        )

    def standard_variants(self, baseline: Baseline) -> Variants:
        """The other models, other priors on the noise, later starts, and no 2020."""
        return variants.of_sticky_information(self, baseline)

    @model_validator(mode="after")
    def _check_variables(self) -> Self:
        lacking = [name for name in COLUMNS if name not in self.variables]
        extra = [name for name in self.variables if name not in COLUMNS]
        if lacking or extra:
            found = [f"{verb} {listing(names)}" for verb, names in (("lacks", lacking), ("has", extra)) if names]
            raise ValueError(
                f"[variables] {' and '.join(found)}. Name exactly six: inflation, and survey_1 to survey_5. "
                'Without surveys, use method = "ucsv".'
            )
        return self


class UcsvModel(Settings):
    """The size of the filter."""

    particles: int = Field(10_000, ge=2)
    """Particles in each repetition."""
    repetitions: int = Field(6, ge=1)
    """Independent runs of the filter. They are pooled, and their spread is reported."""


class UcsvStudy(FilterStudy):
    """Trend inflation from one series, the variable `inflation`."""

    model: UcsvModel = Field(default_factory=UcsvModel)

    def outline(self) -> Outline:
        """Adds that inflation is split into trend and gap."""
        sizes = Sizes(particles=self.model.particles, repetitions=self.model.repetitions)
        return replace(super().outline(), method_title="Trend from inflation alone", is_trend=True, sizes=sizes)

    def standard_variants(self, baseline: Baseline) -> Variants:
        """Later starts, and no 2020."""
        return variants.of_the_data(self, baseline)

    @model_validator(mode="after")
    def _check_variables(self) -> Self:
        if list(self.variables) != ["inflation"]:
            raise ValueError(
                f"ucsv takes one variable, named inflation, but [variables] has {listing(self.variables)}. "
                'Write inflation = { series = "...", transform = "dlog", scale = 4 }.'
            )
        return self


class Experiment(Settings):
    """The experiment and its size. Every sample comes from M2 with noise."""

    experiment: Literal["bias", "detection"] = "bias"
    """`bias`: errors of the estimates of M2. `detection`: how often the log density prefers each variant."""
    samples: int = Field(32, ge=1)
    """Simulated data sets."""
    periods: int = Field(200, ge=2, le=250)
    """Rows in each. In a longer sample, too few paths of stickiness stay within their bounds."""
    particles: int = Field(10_000, ge=2)
    """Particles in each run of the filter."""
    repetitions: int = Field(1, ge=1)
    """Runs of the filter that are averaged, for each sample and variant."""
    noise_variance: float = Field(priors.NOISE_MEAN, gt=0)
    """The true variance of every noise, and the mean of its prior."""
    smoother_paths: int = Field(0, ge=0)
    """For `bias`: also find the errors of smoothed means, from this many paths in each sample."""

    @model_validator(mode="after")
    def _check_smoother(self) -> Self:
        if self.smoother_paths and self.experiment != "bias":
            raise ValueError('smoother_paths does nothing in this experiment. Remove it, or set experiment = "bias".')
        return self


class SimulationStudy(Study):
    """A Monte Carlo study of the sticky-information filter."""

    model: Experiment = Field(default_factory=Experiment)

    def outline(self) -> Outline:
        """Adds the experiment and its size."""
        model = self.model
        return replace(
            super().outline(),
            method_title="Simulated filter",
            sizes=Sizes(
                particles=model.particles, repetitions=model.repetitions, samples=model.samples, periods=model.periods
            ),
            design=ExperimentDesign(model.experiment, f"noise variances are {model.noise_variance:g}"),
        )
