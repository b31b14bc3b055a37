"""The registry of methods. A method is one settings model and one function."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from shockledger.analytics.study import Study
from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

# Imported on demand, so that a command pays only for the method that it runs.
METHODS = {
    "svar": "shockledger.analytics.svar.method:SVAR",
    "var-simulation": "shockledger.analytics.svar.simulations:SIMULATION",
    "bounds": "shockledger.analytics.bounds.method:BOUNDS",
    "category-bounds": "shockledger.analytics.categories.bounds:CATEGORY_BOUNDS",
    "category-labels": "shockledger.analytics.categories.labels:CATEGORY_LABELS",
    "instrument": "shockledger.analytics.instrument.method:INSTRUMENT",
    "state-space": "shockledger.analytics.instrument.population:STATE_SPACE",
    "instrument-simulation": "shockledger.analytics.instrument.simulations:SIMULATION",
    "sticky-information": "shockledger.analytics.filters.method:STICKY_INFORMATION",
    "ucsv": "shockledger.analytics.filters.ucsv:UCSV",
    "filter-simulation": "shockledger.analytics.filters.simulations:SIMULATION",
}


@dataclass(frozen=True)
class Method:
    settings: type[Study]
    run: Callable[[Any, Inputs, Workers], Results]
    """Takes a study of type ``settings``."""
    version: Callable[[Any], int] = lambda study: 1
    """Part of a study's run ids. Raise it for the studies whose numbers change, and for no others."""
    spreads: bool = False
    """It maps long jobs of its own over the workers, so several such studies run one after another."""
    hold: Callable[[Any, Inputs, Inputs, Workers], Results] | None = None
    """Estimates on the first inputs as ``run`` would, then decomposes the second (same periods, other values)
    with those parameters and rotations. Only the ``main`` rows of ``decompositions`` are needed. A method
    that has this gets its revisions split into causes."""
    simulated_draws: Callable[[Any], int] = lambda study: 0
    """How many draws the estimates of ``hold`` rest on, by the key ``model.draws``; 0 when they are exact."""


def method_named(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        found = "'method' is missing." if name is None else f"unknown method '{name}'."
        hint = did_you_mean(str(name), METHODS) or f" Choose among {listing(METHODS, 20)}."
        raise StudyError(found + hint)
    module, attribute = METHODS[name].split(":")
    method: Method = getattr(importlib.import_module(module), attribute)
    return method
