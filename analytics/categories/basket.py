"""The ``[basket]`` table of a study."""

from collections import Counter
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shockledger.analytics.study import OVER_A_YEAR, Name, Study
from shockledger.domain.inputs import Inputs, Need
from shockledger.domain.outline import DEMAND_AND_SUPPLY, Outline, Unit
from shockledger.domain.periods import PER_YEAR, PERIOD_NAMES
from shockledger.domain.releases import series_key
from shockledger.domain.settings import UNQUOTED, Settings

TOTAL = "price"
"""The variable that a basket's categories add up to."""

ON_THE_PERIOD = {frequency: Unit.percent(f"on the previous {PERIOD_NAMES[frequency]}") for frequency in PER_YEAR}
COMPOUNDED = Unit.percent("on a year earlier", "compounded percent changes")


class Category(Settings):
    """One row of a basket."""

    price: Name
    """The series of its price index, which also names the category."""
    spending: Name
    """The series of its spending at current prices."""
    quantity: Name | None = None
    """The series of its quantity index. Omit to use spending over price."""
    sign: Annotated[Literal[1, -1], UNQUOTED] = 1
    """-1 for a line that is published positive but subtracted from the total."""
    group: Name = "all"
    """Contributions are also summed by group."""
    core: bool = True
    """Whether it belongs to the core basket."""
    title: str | None = None
    """Its name in words."""
    instead_of: list[Name] = []
    """Makes it a stand-in, used only when the categories with these price series are all absent."""


class Basket(Settings):
    """The categories whose prices add up to the variable `price`."""

    file: str
    """`pce-130`, `pce-136`, or the path of a CSV file, looked for beside the study first."""
    core: bool = False
    """Keep the core categories only."""
    allow_absent: bool = False
    """Go on, with a warning, when the warehouse lacks some series. True by default for the built-in baskets."""
    fill_gaps: int = Field(0, ge=0)
    """Fill up to this many missing periods in a row, log-linearly, with a warning."""
    categories: list[Category] = Field(min_length=1)
    """Filled in from `file`, so that a run keeps its basket. Do not write it."""

    def chosen(self) -> list[Category]:
        """All the categories, or the core ones when ``core`` is set."""
        return [category for category in self.categories if category.core or not self.core]

    @model_validator(mode="after")
    def _check_categories(self) -> Self:
        if not self.chosen():
            raise ValueError(f"core = true, but {self.file} has no core category. Mark some, or remove the key.")
        (name, times), *_ = Counter(series_key(category.price) for category in self.categories).most_common(1)
        if times > 1:
            raise ValueError(f"{self.file} lists the price series {name.upper()} {times} times. Keep one.")
        return self


class BasketStudy(Study):
    """A study whose data are a ``[basket]``."""

    headline: str | None = TOTAL
    """The variable that reports lead with; a basket has only `price`."""
    basket: Basket

    def outline(self) -> Outline:
        """Adds the basket's inflation as the one variable, split into demand and supply."""
        units = (OVER_A_YEAR, COMPOUNDED, *ON_THE_PERIOD.values())
        return replace(super().outline(), variables=(TOTAL,), units=units, shocks=DEMAND_AND_SUPPLY)

    def named(self) -> list[Need]:
        """Every series of the chosen categories. A stand-in's may always be absent."""
        return [
            Need(series, optional=self.basket.allow_absent or bool(category.instead_of))
            for category in self.basket.chosen()
            for series in (category.price, category.spending, category.quantity)
            if series
        ]

    def named_logged(self) -> list[str]:
        """The price and quantity indexes; spending gives only weights."""
        return [series for category in self.basket.chosen() for series in (category.price, category.quantity) if series]

    def importance(self, inputs: Inputs) -> dict[str, float]:
        """A revision counts by its category's latest spending; one of spending itself moves only a weight."""
        latest = {key: abs(series.values.iloc[-1]) for key, series in inputs.items() if len(series.values)}
        weights = dict.fromkeys(inputs, 0.0)
        for category in self.basket.chosen():
            spending = latest.get(series_key(self.substitute(category.spending) or category.spending), 0.0)
            for series in filter(None, (category.price, category.quantity)):
                weights[series_key(self.substitute(series) or series)] = spending
        return weights

    @model_validator(mode="after")
    def _check_headline(self) -> Self:
        if self.headline != TOTAL:
            raise ValueError(f"headline: a basket has one variable, '{TOTAL}', not '{self.headline}'. Remove the key.")
        return self
