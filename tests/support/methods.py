"""A small study of each method that reads series, as a dict, with made-up data."""

import tomllib

from tests.support import baskets, instruments, surveys
from tests.support.economy import DEMAND_SUPPLY, economy

_COLUMNS, _CATEGORIES = baskets.basket()


def _basket(method, **model):
    return {"name": "b", "method": method, "basket": {"file": "b.csv", "categories": _CATEGORIES}, "model": model}


def _with(text, **tables):
    keys = tomllib.loads(text)
    return keys | {name: keys.get(name, {}) | table for name, table in tables.items()}


CASES = {
    "svar": (_with(DEMAND_SUPPLY, forecast={"horizon": 2}), dict(economy().items())),
    "bounds": (_with(baskets.MARKET, model={"draws": 300}), baskets.market()),
    "category-bounds": (_basket("category-bounds"), _COLUMNS),
    "category-labels": (_basket("category-labels", lags=1, window=30), _COLUMNS),
    "instrument": (tomllib.loads(instruments.STUDY), instruments.columns()),
    "sticky-information": (tomllib.loads(surveys.STICKY), surveys.columns(surveys.simulated())),
    "ucsv": (tomllib.loads(surveys.UCSV), surveys.prices()),
}
