"""The keys of the ``category-bounds`` and ``category-labels`` studies."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from shockledger.analytics.bounds import variants as of_sets
from shockledger.analytics.bounds.limits import ArcModel
from shockledger.analytics.categories import variants as of_labels
from shockledger.analytics.categories.basket import BasketStudy
from shockledger.analytics.variants import Baseline, Variants
from shockledger.domain.outline import LabelDesign, Outline
from shockledger.domain.settings import Settings


class CategoryBoundsStudy(BasketStudy):
    """Identified sets for a basket's inflation, from a VAR in each category's price and quantity growth."""

    model: ArcModel = Field(default_factory=ArcModel)

    def outline(self) -> Outline:
        """Adds how these sets differ from those of one market."""
        split = "sets by category let each category have its own rotation, which widens the range"
        return replace(super().outline(), method_title="Sets by category", what_is_split=split)

    def standard_variants(self, baseline: Baseline) -> Variants:
        """Those of one market, for every category at once."""
        return of_sets.standard(self.model, baseline, size=2, reach=1)


class LabelsModel(Settings):
    """The regressions whose residuals give the labels."""

    lags: int | None = Field(None, ge=1, le=60)
    """Omit for one year of lags."""
    window: Annotated[int, Field(ge=5)] | Literal["all"] | None = None
    """Rows in each regression, the labelled period included. Omit for ten years and one row; `"all"` fits the
    whole sample once, so that labels use later data."""
    cutoff: float = Field(0.1, ge=0)
    """A label is ambiguous when either residual is within this many standard deviations of zero."""
    differences: bool = False
    """Regress growth rates on their lags, rather than log levels."""
    summed_residuals: int = Field(1, ge=1, le=12)
    """Label by the sum of this many of the latest residuals."""


class CategoryLabelsStudy(BasketStudy):
    """A basket's inflation, split by labelling each category demand- or supply-driven in each period."""

    model: LabelsModel = Field(default_factory=LabelsModel)

    def outline(self) -> Outline:
        """Adds that labels share out all of inflation, and when a label is ambiguous."""
        return replace(
            super().outline(),
            method_title="Category labels",
            what_is_split="category labels hand out all of inflation, trend included, so their parts are larger",
            design=LabelDesign(self.model.cutoff),
        )

    def standard_variants(self, baseline: Baseline) -> Variants:
        """Other lags and windows, levels or growth, and other rules for a label."""
        return of_labels.standard(self.model, baseline)
