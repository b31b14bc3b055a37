"""The registry of methods, and what a method is: a settings model, and three steps on a fitted value.

fitted = method.fit(study, inputs, workers)    estimate, once
method.apply(fitted, inputs, workers)          decompose and forecast any data with those parameters
method.describe(fitted, workers)               responses and statistics, which need no data
"""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from shockledger.analytics.study import Study
from shockledger.domain.comparison import News
from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

if TYPE_CHECKING:
    from shockledger.analytics.scoring.predictive import Mixture, Question

# Each line names a study class and its ``Method``, within ``shockledger.analytics``. They are imported on demand and
# apart, so that a report pays for no kernels. The briefing shows methods in this order.
METHODS = {
    "svar": (".svar.settings:SvarStudy", ".svar.method:SVAR"),
    "var-simulation": (".svar.simulations.settings:SimulationStudy", ".svar.simulations.experiments:SIMULATION"),
    "bounds": (".bounds.study:BoundsStudy", ".bounds.method:BOUNDS"),
    "category-bounds": (".categories.study:CategoryBoundsStudy", ".categories.bounds:CATEGORY_BOUNDS"),
    "category-labels": (".categories.study:CategoryLabelsStudy", ".categories.labels:CATEGORY_LABELS"),
    "instrument": (".instrument.study:InstrumentStudy", ".instrument.method:INSTRUMENT"),
    "state-space": (".instrument.population.study:StateSpaceStudy", ".instrument.population.method:STATE_SPACE"),
    "instrument-simulation": (".instrument.study:SimulationStudy", ".instrument.simulations:SIMULATION"),
    "sticky-information": (".filters.settings:StickyStudy", ".filters.method:STICKY_INFORMATION"),
    "ucsv": (".filters.settings:UcsvStudy", ".filters.ucsv:UCSV"),
    "filter-simulation": (".filters.settings:SimulationStudy", ".filters.simulations:SIMULATION"),
}


S = TypeVar("S", bound=Study)


@dataclass(frozen=True, eq=False)
class Fitted(Generic[S]):
    """An estimated model. Each method adds its parameters as fields; all of them must pickle."""

    study: S
    diagnostics: Results
    """What estimation found and warned of. Every run starts from these rows."""


F = TypeVar("F", bound=Fitted[Any])
_F = TypeVar("_F", contravariant=True)


class Apply(Protocol[_F]):
    """Decomposes and forecasts data with fixed parameters."""

    def __call__(self, fitted: _F, inputs: Inputs, workers: Workers, *, brief: bool = False) -> Results:
        """With ``brief``, only the estimates in the ``main`` and ``grouped`` rows of ``decompositions`` are needed."""


def nothing_to_fit(study: S, inputs: Inputs, workers: Workers) -> Fitted[S]:
    """The ``fit`` of a simulation or a known model, whose study says everything."""
    return Fitted(study, Results())


@dataclass(frozen=True)
class Method(Generic[S, F]):
    """One analysis. A run is ``fit``, then ``apply`` on the same data, then ``describe``."""

    settings: type[S]
    fit: Callable[[S, Inputs, Workers], F]
    apply: Apply[F] | None = None
    """A method that has it gets its revisions split into causes. Simulations and filters have none."""
    describe: Callable[[F, Workers], Results] = lambda fitted, workers: Results()
    version: Callable[[S], int] = lambda study: 1
    """Part of a study's run ids. Raise it for the studies whose numbers change, and for no others."""
    spreads: bool = False
    """It maps long jobs of its own over the workers, so several such studies run one after another."""
    simulated_draws: Callable[[S], int] = lambda study: 0
    """How many draws the estimates of ``apply`` rest on, by the key ``model.draws``; 0 when they are exact."""
    news: Callable[[F, Inputs, Workers], News] | None = None
    """What later inputs change in the headline, observation by observation, with the fit's parameters."""
    predict: Callable[[F, Sequence["Question"], Workers], list["Mixture"]] | None = None
    """The predictive distribution from the data of the fit. With it and a ``ForecastingStudy``, ``score`` works."""

    def run(self, study: S, inputs: Inputs, workers: Workers) -> Results:
        """All the rows of a run."""
        return self.rows(self.fit(study, inputs, workers), inputs, workers)

    def rows(self, fitted: F, inputs: Inputs, workers: Workers) -> Results:
        """The same, once the model has been fitted to these inputs."""
        applied = self.apply(fitted, inputs, workers) if self.apply else Results()
        return Results.joined(fitted.diagnostics, applied, self.describe(fitted, workers))


def method_named(name: object) -> Method[Any, Any]:
    """The method that a study's key ``method`` names."""
    method: Method[Any, Any] = _registered(name, 1)
    return method


def settings_named(name: object) -> type[Study]:
    """That method's ``settings``, without importing its numerics."""
    settings: type[Study] = _registered(name, 0)
    return settings


def _registered(name: object, position: int) -> Any:
    if not isinstance(name, str) or name not in METHODS:
        found = "'method' is missing." if name is None else f"unknown method '{name}'."
        hint = did_you_mean(str(name), METHODS) or f" Choose among {listing(METHODS, 20)}."
        raise StudyError(found + hint)
    module, attribute = METHODS[name][position].split(":")
    return getattr(importlib.import_module(module, __package__), attribute)
