"""A basket's prices, quantities and spending, side by side on the study's sample."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.categories.basket import BasketStudy, Category
from shockledger.analytics.series.frequency import convert, label, to_period
from shockledger.analytics.series.resolver import Resolver
from shockledger.analytics.series.sources import study_frequency
from shockledger.domain.errors import DataError, MissingSeriesError, listing
from shockledger.domain.inputs import Inputs, Observed
from shockledger.domain.periods import PER_YEAR, Frequency
from shockledger.domain.releases import series_key
from shockledger.domain.results import Results

_ALL = 1000
_KINDS = {"price": "prices", "spending": "spending", "quantity": "quantity indexes"}


@dataclass(frozen=True, eq=False)
class Levels:
    """Arrays by (category, period), NaN where a value is missing."""

    frequency: Frequency
    periods: pd.PeriodIndex
    categories: Sequence[Category]
    published: Mask
    """By category: its quantity is an index of its own, not spending over price."""
    prices: Array
    """NaN too where not positive, as are ``quantities``."""
    quantities: Array
    spending: Array
    source: Inputs
    """What they were read from."""

    @property
    def names(self) -> list[str]:
        """A category goes by the name of its price series."""
        return [category.price for category in self.categories]

    @property
    def per_year(self) -> int:
        """Periods in a year."""
        return PER_YEAR[self.frequency]

    def logs(self) -> Array:
        """100 × log of price and quantity, as (category, period, 2)."""
        logs: Array = 100 * np.log(np.stack([self.prices, self.quantities], axis=-1))
        return logs

    def weights(self, first: int) -> Array:
        """For each period from position ``first`` on, the signed shares of spending in the period before."""
        signs = np.array([category.sign for category in self.categories])
        signed = signs[:, None] * np.nan_to_num(self.spending[:, first - 1 : -1])
        total = signed.sum(axis=0)
        if (total <= 0).any():
            raise DataError(
                f"The basket's total spending is missing or not positive in "
                f"{label(self.periods[first - 1 + int(np.argmax(total <= 0))])}, so it has no weights. "
                "Check the signs and the spending series, or move the sample past it."
            )
        weights: Array = signed / total
        return weights

    def described(self, weights: Array) -> pd.DataFrame:
        """The columns of the table ``categories`` that every method fills."""
        return pd.DataFrame(
            {
                "category": self.names,
                "title": [category.title for category in self.categories],
                "category_group": [category.group for category in self.categories],
                "is_core": [category.core for category in self.categories],
                "weight": weights.mean(axis=1),
            }
        )


def read_levels(study: BasketStudy, inputs: Inputs, results: Results) -> Levels:
    """The categories that the inputs hold, on one sample. Stand-ins, absences and filled gaps are noted."""
    resolver = Resolver(study, inputs, results)
    categories = _present(study, resolver, results)
    published = np.array([bool(category.quantity and resolver.has(category.quantity)) for category in categories])
    if lacking := [one.price for one, has in zip(categories, published, strict=True) if one.quantity and not has]:
        which = "any category" if len(lacking) == len(categories) else listing(lacking, _ALL)
        results.note("derived_quantity", f"No quantity index is stored for {which}; spending over price is used.")
    sources = _sources(study, resolver, categories, published)
    frequency = study_frequency(study.sample, [one for row in sources for one in row.values()], results)
    columns = [_converted(row, frequency) for row in sources]
    periods = _span(study, sources, columns, frequency, results)
    _note_filled(resolver, periods, results)
    return Levels(frequency, periods, categories, published, *_aligned(columns, periods), inputs)


def read_like(study: BasketStudy, inputs: Inputs, like: Levels) -> Levels:
    """Other values for the same categories and periods. A series that these inputs lack is missing throughout."""
    if inputs is like.source:
        return like
    sources = _sources(study, Resolver(study, inputs, Results()), like.categories, like.published)
    columns, published = (
        [_converted(row, like.frequency) for row in sources],
        np.array(["quantity" in row for row in sources]),
    )
    return Levels(like.frequency, like.periods, like.categories, published, *_aligned(columns, like.periods), inputs)


def _present(study: BasketStudy, resolver: Resolver, results: Results) -> list[Category]:
    """The categories with a price and spending, and the stand-ins for those without."""
    chosen = study.basket.chosen()
    stored = [one for one in chosen if resolver.has(one.price) and resolver.has(one.spending)]
    own = {series_key(one.price) for one in stored if not one.instead_of}
    used = [one for one in stored if own.isdisjoint(map(series_key, one.instead_of))]
    if not used:
        first = chosen[0]
        lacking = tuple(name for name in (first.price, first.spending) if not resolver.has(name))
        raise MissingSeriesError(
            f"No category of {study.basket.file} has both its price and its spending in the warehouse: the first "
            f"lacks {listing(lacking)}. Get them with 'shockledger refresh {study.name}' or 'shockledger import FILE'.",
            lacking,
        )
    stand_ins = defaultdict(list)
    for one in used:
        if one.instead_of:
            stand_ins[listing(one.instead_of)].append(one.price)
    if stand_ins:
        swaps = "; ".join(f"{listing(new, _ALL)} for {old}" for old, new in stand_ins.items())
        results.note("stand_in", f"Some categories are not stored, and other levels of detail stand in: {swaps}.")
    covered = own | {series_key(name) for one in used for name in one.instead_of}
    if absent := [one for one in chosen if not one.instead_of and series_key(one.price) not in covered]:
        names = listing((f"{one.price} ({one.title})" if one.title else one.price for one in absent), _ALL)
        results.note(
            "absent_categories",
            f"The warehouse lacks the price or the spending of {len(absent)} of the basket's "
            f"{sum(not one.instead_of for one in chosen)} categories: {names}. "
            "The total and the weights cover the others only.",
        )
    return used


def _sources(
    study: BasketStudy, resolver: Resolver, categories: Sequence[Category], published: Mask
) -> list[dict[str, Observed]]:
    return [
        {
            kind: resolver.get(name, study.basket.fill_gaps)
            for kind, name in (("price", one.price), ("spending", one.spending), ("quantity", has and one.quantity))
            if name and resolver.has(name)
        }
        for one, has in zip(categories, published, strict=True)
    ]


def _converted(sources: dict[str, Observed], frequency: Frequency) -> dict[str, pd.Series]:
    return {kind: convert(source, frequency) for kind, source in sources.items()}


def _aligned(columns: Sequence[dict[str, pd.Series]], periods: pd.PeriodIndex) -> tuple[Array, Array, Array]:
    arrays = {kind: np.full((len(columns), len(periods)), np.nan) for kind in _KINDS}
    start = periods[0].ordinal
    for at, row in enumerate(columns):
        for kind, values in row.items():
            positions = values.index.asi8 - start
            inside = (positions >= 0) & (positions < len(periods))
            arrays[kind][at, positions[inside]] = values.to_numpy()[inside]
    prices = np.where(arrays["price"] > 0, arrays["price"], np.nan)
    has_own = np.array([["quantity" in row] for row in columns])
    quantities = np.where(has_own, arrays["quantity"], arrays["spending"] / prices)
    return prices, np.where(quantities > 0, quantities, np.nan), arrays["spending"]


def _span(
    study: BasketStudy,
    sources: Sequence[dict[str, Observed]],
    columns: Sequence[dict[str, pd.Series]],
    frequency: Frequency,
    results: Results,
) -> pd.PeriodIndex:
    """By default from when half of the series have begun, to the last period of all that are still published."""
    reach = pd.DataFrame(
        [
            (kind, source.name, values[kind].index.asi8[0], values[kind].index.asi8[-1])
            for row, values in zip(sources, columns, strict=True)
            for kind, source in row.items()
            if len(values[kind])
        ],
        columns=["kind", "series", "first", "last"],
    )
    if reach.empty:
        raise DataError(f"No series of {study.basket.file} has a complete period. Use another vintage.")

    def period(ordinal: int) -> pd.Period:
        return pd.Period(ordinal=ordinal, freq=columns[0]["price"].index.freq)

    ends = reach.groupby("kind", sort=False)["last"].max()
    earliest, latest = period(reach["first"].min()), period(ends.min())
    start = period(reach["first"].quantile(0.5, "lower"))
    start = to_period(study.sample.start, frequency) if study.sample.start else start
    end = to_period(study.sample.end, frequency, "end") if study.sample.end else None
    if ends.nunique() > 1 and (end is None or end > latest):
        found = listing(f"{_KINDS[kind]} in {label(period(last))}" for kind, last in ends.items())
        raise DataError(
            f"The basket's tables end in different periods: {found}. "
            f"Load the same release of each, or set sample.end to {label(latest)}."
        )
    if end is None:
        current = reach[reach["last"] >= ends.min() - PER_YEAR[frequency]]
        end = period(current["last"].min())
        if end < latest:
            late = listing(current.loc[current["last"] == end.ordinal, "series"])
            results.note(
                "ragged_end",
                f"The sample ends with {late} in {label(end)}, although other series reach {label(latest)}. "
                "Set sample.end to go on without the missing values.",
            )
    if not earliest <= start < end <= latest:
        raise DataError(
            f"The sample would run from {label(start)} to {label(end)}, but the basket's series run from "
            f"{label(earliest)} to {label(latest)}. Set sample.start and sample.end within that span."
        )
    return pd.period_range(start, end)


def _note_filled(resolver: Resolver, periods: pd.PeriodIndex, results: Results) -> None:
    """One warning for each period, since a month that was never published is missing from every series."""
    by_period = defaultdict(list)
    for series, period, how in resolver.filled:
        if periods[0] <= period.asfreq(periods.freq) <= periods[-1]:
            by_period[period, how].append(series)
    for (period, how), names in by_period.items():
        results.note("filled_gap", f"{label(period)} is missing from {listing(names)}; it was filled {how}.")
